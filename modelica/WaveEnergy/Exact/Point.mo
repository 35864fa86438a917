within WaveEnergy.Exact;
model Point "A point of a body, where forces can act"
  extends PartialCarried;
  parameter Units.Length point[3] "Its place";
  parameter Units.Force preload[3] = zeros(3) "The force on it at rest, which is taken as balanced";
  Interfaces.Flange flange[3] "Its displacement along x, y and z"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
protected
  Real J[6, n] = motion(q, turns, axis, at, point) "How each joint moves it";
  Real J0[6, n] = motion(zeros(n), turns, axis, at, point) "The same at rest";
equation
  flange.s = place(q, turns, axis, at, point) - place(zeros(n), turns, axis, at, point);
  joints.f = preload*J0[1:3, :] - flange.f*J[1:3, :];
  annotation (
    Icon(graphics={
      Line(points={{90,0},{0,-40},{-90,0}}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It passes on all the power that it gets.</p>
</html>"));
end Point;
