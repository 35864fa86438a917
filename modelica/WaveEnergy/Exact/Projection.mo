within WaveEnergy.Exact;
model Projection "The coordinates whose linear motion is nearest to the wet bodies' true motion"
  parameter Integer n(min=1) = 1 "Number of coordinates";
  parameter Integer m(min=1) = 1 "Number of wet bodies";
  parameter Real kept[n, n] "The water's coordinates for a unit of each joint";
  parameter Real share[n, 3*m] "And for a unit of each displacement";
  Coupled.Coordinate coordinates[n] "Connection to the joints"
    annotation (Placement(transformation(extent={{90,40},{110,60}})));
  Interfaces.Flange origins[3*m] "The displacements of the bodies' origins"
    annotation (Placement(transformation(extent={{90,-60},{110,-40}})));
  Coupled.Coordinate water[n] "Connection to the water"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
equation
  water.q = kept*coordinates.q + share*origins.s;
  coordinates.f = -water.f*kept;
  origins.f = -water.f*share;
  annotation (
    Icon(graphics={
      Polygon(points={{-90,0},{90,50},{90,-50},{-90,0}}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>With T the bodies' motions for a unit of each coordinate, W their mass and added mass, and x their
true motion, the water sees (T'WT)<sup>-1</sup> T'W x. It passes on all the power that it gets.</p>
</html>"));
end Projection;
