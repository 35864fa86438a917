within WaveEnergy.Exact;
model MooringLine "The quasi-static pull of one anchor's lines on a fairlead"
  parameter Units.Length chord[3] = {0, 0, 1} "From the anchor to the fairlead";
  parameter Integer pieces(min=1) = 1 "Pieces of the curves";
  parameter Integer terms(min=1) = 1 "Powers of the chord's steepness, from 0";
  parameter Units.Length knots[pieces + 1] = zeros(pieces + 1) "Lengthenings at the pieces' ends";
  parameter Real steepness[2] = {0, 1} "The range of the chord's height over its length";
  parameter Real first[2*terms] = zeros(2*terms) "Each curve at the first knot, in N";
  parameter Real pull[2*terms, pieces, 4] = zeros(2*terms, pieces, 4) "As for Functions.rise";
  parameter Real slopes[2, 2*terms] = zeros(2, 2*terms) "Before the first knot and after the last";
  Interfaces.Flange flange[3] "The fairlead"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealOutput tension(unit="N") "At the fairlead"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
protected
  Units.Length d[3] = chord + flange.s "The chord as it is now";
  Units.Length s = sqrt(d*d) - sqrt(chord*chord) "Its lengthening";
  Real x = min(max(2*(d[3]/sqrt(d*d) - steepness[1])/(steepness[2] - steepness[1]) - 1, -1), 1)
    "Its steepness, from -1 to 1 over the range";
  Real c[2*terms] = first + rises(s, knots, pull)
    + min(s - knots[1], 0)*slopes[1, :] + max(s - knots[pieces + 1], 0)*slopes[2, :] "The curves";
equation
  flange.f = polynomial(x, c[1:terms])*d/sqrt(d*d) + {0, 0, polynomial(x, c[terms + 1:2*terms])};
  tension = sqrt(flange.f*flange.f);
  annotation (
    Icon(graphics={
      Line(points={{-90,-40},{-20,-40},{50,-30},{90,0}}, color={0,127,0}, smooth=Smooth.Bezier),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The lines hang in the vertical plane through both ends, so their pull has one part along the chord and
one downward. Each is a polynomial in the chord's steepness, whose coefficients are curves of its
length. wecfmi computes them from a MoorDyn file.</p>
</html>"));
end MooringLine;
