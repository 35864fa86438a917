within WaveEnergy.Components;
model Fixed "A point that stands still"
  Interfaces.Flange flange "What it holds"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  flange.s = 0;
  annotation (
    Icon(graphics={
      Line(points={{-30,50},{-30,-50},{-30,0},{90,0}}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>For the housing of a power take-off.</p>
</html>"));
end Fixed;
