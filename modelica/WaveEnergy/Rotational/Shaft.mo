within WaveEnergy.Rotational;
model Shaft "Offers a travel that stands for an angle as that angle"
  Interfaces.Flange flange "The angle in the place of a position"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Flange shaft "Where components that turn attach"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
equation
  shaft.phi = flange.s;
  shaft.tau + flange.f = 0;
  annotation (
    Icon(graphics={
      Line(points={{-90,0},{90,0}}, color={95,95,95}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>A PointAbsorber in pitch, for one, has a flange whose m is rad and whose N is N.m.</p>
</html>"));
end Shaft;
