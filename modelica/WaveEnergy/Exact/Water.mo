within WaveEnergy.Exact;
model Water "The linear forces of the water, but for the memory of radiation"
  parameter Integer n(min=1) = 1 "Number of coordinates";
  parameter Real added_mass[n, n] "At infinite frequency";
  parameter Real waterplane[n, n] "Stiffness of the waterplanes";
  Coupled.Coordinate coordinates[n] "The motion that the water sees"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput f_wave[n] "Wave force on each coordinate"
    annotation (Placement(transformation(extent={{-130,-10},{-110,10}})));
protected
  Real q[n] = coordinates.q "Positions";
  Real v[n] = der(q) "Velocities";
equation
  coordinates.f = added_mass*der(v) + waterplane*q - f_wave;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-90,10},{90,-60}}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p><code>Coupled.Radiation</code> connects beside it.</p>
</html>"));
end Water;
