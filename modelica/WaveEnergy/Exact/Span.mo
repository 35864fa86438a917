within WaveEnergy.Exact;
model Span "The distance between two points, as a travel"
  parameter Units.Length chord[3] "From the first point to the second";
  parameter Units.Force pretension = 0 "A steady pull between them";
  Interfaces.Flange a[3] "The first point"
    annotation (Placement(transformation(extent={{90,-60},{110,-40}})));
  Interfaces.Flange b[3] "The second point"
    annotation (Placement(transformation(extent={{90,40},{110,60}})));
  Interfaces.Flange flange "Where components attach"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput z(unit="m") "Lengthening from rest"
    annotation (Placement(transformation(extent={{100,70},{120,90}})));
  Interfaces.RealOutput v(unit="m/s") "Its rate"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
protected
  Units.Length d[3] = chord + b.s - a.s "The chord as it is now";
equation
  z = sqrt(d*d) - sqrt(chord*chord);
  v = der(z);
  flange.s = z;
  b.f = (pretension - flange.f)*d/sqrt(d*d);
  a.f = -b.f;
  annotation (
    Icon(graphics={
      Line(points={{90,50},{-90,0},{90,-50}}, color={0,127,0}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It takes the place of a <code>Port</code>. A positive force on the flange pushes the points apart.</p>
</html>"));
end Span;
