within WaveEnergy.Exact;
partial model PartialCarried "Something that a chain of joints carries"
  parameter Integer n(min=1) = 1 "Number of joints' coordinates between it and the ground";
  parameter Boolean turns[n] "Whether each is an angle";
  parameter Real axis[n, 3] "Their directions, of unit length";
  parameter Units.Length at[n, 3] "A point on each pin";
  Coupled.Coordinate joints[n] "From the ground outward"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
protected
  Real q[n] = joints.q "Their positions";
  Real rate[n] = der(q) "Their velocities";
end PartialCarried;
