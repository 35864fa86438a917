within WaveEnergy.Exact;
model Mass "A rigid body's inertia, weight and buoyancy"
  extends PartialCarried;
  parameter Units.Mass mass(min=0) "Mass";
  parameter Units.Length centre[3] "Centre of mass";
  parameter Real inertia[3, 3](each unit="kg.m2") "About that centre";
  parameter Units.Force buoyancy = 0 "Of the volume displaced at rest";
  parameter Units.Length buoyancy_centre[3] = centre "Centre of that volume";
  parameter Real g(unit="m/s2") = 9.81 "Gravity";
protected
  Real R[3, 3] = orientation(q, turns, axis) "How the body has turned";
  Real J[6, n] = motion(q, turns, axis, at, centre) "How each joint moves the centre of mass";
  Real J0[6, n] = motion(zeros(n), turns, axis, at, centre) "The same at rest";
  Real B[6, n] = motion(q, turns, axis, at, buoyancy_centre) "And the centre of buoyancy";
  Real B0[6, n] = motion(zeros(n), turns, axis, at, buoyancy_centre) "The same at rest";
  Real I[3, 3] = R*inertia*transpose(R) "Inertia along the fixed axes";
  Real w[3] = J[4:6, :]*rate "Angular velocity";
  Real A[6] = bias(J, rate) "Centripetal and Coriolis accelerations";
  Real M[n, n] = mass*transpose(J[1:3, :])*J[1:3, :] + transpose(J[4:6, :])*I*J[4:6, :]
    "Mass matrix in the joints";
equation
  joints.f = M*der(rate) + cat(1, mass*A[1:3], I*A[4:6] + cross(w, I*w))*J
    + mass*g*(J[3, :] - J0[3, :]) - buoyancy*(B[3, :] - B0[3, :]);
  annotation (
    Icon(graphics={
      Line(points={{90,0},{0,0}}),
      Ellipse(extent={{-70,50},{30,-50}}, fillColor={255,190,0}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Newton's and Euler's laws, projected on the joints. The buoyancy is that at rest; what the
waterplane adds to it belongs to <code>Water</code>.</p>
</html>"));
end Mass;
