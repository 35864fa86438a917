within WaveEnergy.Components;
model Tether "A line under tension, between a body and the components that hold it"
  parameter Units.Force pretension = 0 "At rest; if below zero, the pull that takes up its slack";
  parameter Boolean slack = false "Whether it goes slack where it would have to push"
    annotation (Evaluate=true);
  Interfaces.Flange flange "Connection to the body"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.Flange held "Where components attach"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput tension(unit="N") "Tension"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput lost(unit="N") "The push that a slack line does not pass on"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
equation
  held.s = flange.s;
  lost = if slack then max(held.f - pretension, 0) else 0;
  tension = pretension - held.f + lost;
  flange.f = tension - max(pretension, 0);
  annotation (
    Icon(graphics={
      Line(points={{-90,0},{0,-25},{90,0}}, color={0,127,0}, smooth=Smooth.Bezier),
      Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The body feels the change of the tension from rest. What holds the line is taken to follow its
length while it is slack, as a winch does that winds it in.</p>
</html>"));
end Tether;
