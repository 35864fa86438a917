within WaveEnergy.Exact;
model Fairlead "Where lines that are solved elsewhere pull on a body"
  parameter Units.Length point[3] = zeros(3) "Its place at rest";
  Interfaces.Flange flange[3] "The point"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput f[3](each unit="N") "The lines' force on the body"
    annotation (Placement(transformation(extent={{-130,-10},{-110,10}})));
  Interfaces.RealInput tension(unit="N") "In its line; it acts on nothing"
    annotation (Placement(transformation(extent={{-130,-50},{-110,-30}})));
  Interfaces.RealOutput r[3](each unit="m") "Its place"
    annotation (Placement(transformation(extent={{100,70},{120,90}})));
  Interfaces.RealOutput v[3](each unit="m/s") "Its velocity"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
equation
  r = point + flange.s;
  v = der(r);
  flange.f = -f;
  annotation (
    Icon(graphics={
      Ellipse(extent={{30,30},{90,-30}}),
      Line(points={{-100,0},{30,0}}, color={0,127,0}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It offers a point's motion as signals, and takes a force for it.</p>
</html>"));
end Fairlead;
