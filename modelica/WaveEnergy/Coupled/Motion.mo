within WaveEnergy.Coupled;
model Motion "Coordinates that give the force on them, and are given their accelerations"
  parameter Integer n(min=1) = 1 "Number of coordinates";
  parameter Real q_start[n] = zeros(n) "Positions at the start";
  parameter Real v_start[n] = zeros(n) "Velocities at the start";
  Coordinate coordinates[n] "Where the other forces act"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput f_wave[n] "Wave force on each coordinate"
    annotation (Placement(transformation(extent={{-140,40},{-100,80}})));
  Interfaces.RealInput a[n] "Accelerations"
    annotation (Placement(transformation(extent={{-140,-80},{-100,-40}})));
  Interfaces.RealOutput q[n](start=q_start, each fixed=true) "Positions"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput v[n](start=v_start, each fixed=true) "Velocities"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput f[n] "Force of the waves and of the components"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
equation
  q = coordinates.q;
  der(q) = v;
  der(v) = a;
  f = f_wave + coordinates.f;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-90,10},{90,-80}}, fillColor={170,213,255}, fillPattern=FillPattern.Solid,
        pattern=LinePattern.None),
      Ellipse(extent={{-70,30},{-30,-10}}, fillColor={255,190,0}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-20,30},{20,-10}}, fillColor={255,190,0}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{30,30},{70,-10}}, fillColor={255,190,0}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,120},{150,80}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Stands for <code>Bodies</code> and <code>Radiation</code> in a large array, whose matrices are too
large to be written out term by term. A linear block from f, q and v to a completes it.</p>
</html>"));
end Motion;
