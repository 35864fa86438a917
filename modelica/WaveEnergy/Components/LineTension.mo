within WaveEnergy.Components;
model LineTension "The tension of a quasi-static line, as a curve of the position"
  extends Interfaces.PartialReaction;
  parameter Integer pieces(min=1) = 1 "Pieces of the curve";
  parameter Units.Length knots[pieces + 1] = zeros(pieces + 1) "Positions at their ends";
  parameter Units.Force first = 0 "At the first knot";
  parameter Real pull[pieces, 4] = zeros(pieces, 4) "In N, as for Functions.rise";
  parameter Units.Stiffness slopes[2] = zeros(2) "Before the first knot and after the last";
  Interfaces.RealOutput tension(unit="N") "At the fairlead"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
equation
  f = 0;
  tension = max(0, first + Functions.rise(s, knots, pull)
    + slopes*{min(s - knots[1], 0), max(s - knots[pieces + 1], 0)});
  annotation (
    Icon(graphics={
      Ellipse(extent={{-50,50},{50,-50}}),
      Line(points={{0,0},{25,35}}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It only measures. The force is that of MooringLines.</p>
</html>"));
end LineTension;
