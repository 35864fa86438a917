within WaveEnergy.Exact;
model Morison "Drag and inertia of a slender part in moving water"
  extends PartialCarried;
  parameter Units.Length point[3] "Where it is";
  parameter Real directions[3, 3] "Its own axes, as rows";
  parameter Boolean round = false "Whether the speed across the third axis counts as one"
    annotation (Evaluate=true);
  parameter Real cd[3] = zeros(3) "Drag coefficient along each axis";
  parameter Units.Area area[3] = zeros(3) "Area that faces each";
  parameter Real ca[3] = zeros(3) "Added mass coefficient along each";
  parameter Units.Volume volume = 0 "Volume";
  parameter Units.Density rho = 1025 "Density of the water";
  Interfaces.RealInput v_water[3](each unit="m/s") "Velocity of the water"
    annotation (Placement(transformation(extent={{-130,30},{-110,50}})));
  Interfaces.RealInput a_water[3](each unit="m/s2") "Its acceleration"
    annotation (Placement(transformation(extent={{-130,-50},{-110,-30}})));
  Units.Force f[3] "On the body, along the fixed axes";
protected
  Real E[3, 3] = directions*transpose(orientation(q, turns, axis)) "Its axes as they are now";
  Real J[6, n] = motion(q, turns, axis, at, point) "How each joint moves it";
  Real A[6] = bias(J, rate) "Centripetal and Coriolis accelerations";
  Real r[3] = place(q, turns, axis, at, point) "Its place";
  Real u[3] = E*(v_water - J[1:3, :]*rate) "The flow past it, along its axes";
  Real across = sqrt(u[1]^2 + u[2]^2 + 1e-20) "The speed across the third";
  Real speed[3] = noEvent(if round then {across, across, abs(u[3])} else abs(u)) "For the drag";
  Real wet = noEvent(if r[3] > 0 then 0 else 1) "0 above still water";
equation
  f = wet*rho*(volume*a_water + (0.5*cd .* area .* speed .* u
    + volume*ca .* (E*(a_water - J[1:3, :]*der(rate) - A[1:3])))*E);
  joints.f = -f*J[1:3, :];
  annotation (
    Icon(graphics={
      Rectangle(extent={{-20,60},{20,-60}}, fillColor={255,190,0}, fillPattern=FillPattern.Solid),
      Line(points={{20,0},{90,0}}),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Morison's equation, with the Froude-Krylov force of the element's volume.</p>
</html>"));
end Morison;
