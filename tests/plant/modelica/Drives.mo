package Drives "Power take-offs as suppliers write them"
  partial model Rotor "A rotor behind a stiff coupling, with a current loop"
    parameter Real m(unit="kg") = 3e5, k(unit="N/m") = 2e8, d(unit="N.s/m") = 2e5;
    input Real demand(unit="N");
    output Real generated(unit="J", start=0, fixed=true) "Work that reaches the generator";
    Real x(start=0, fixed=true), w(start=0, fixed=true), f_gen(start=0, fixed=true);
    Real speed, push;
  equation
    der(x) = speed - w;
    push = -k*x - d*(speed - w);
    m*der(w) = f_gen - push;
    2e-4*der(f_gen) = demand - f_gen;
    der(generated) = -f_gen*w;
  end Rotor;

  model Screw
    extends Rotor;
    WaveEnergy.Interfaces.Flange rod;
    output Real p_electrical(unit="kW") = -0.9e-3*f_gen*w;
  equation
    speed = der(rod.s);
    rod.f = -push;
  end Screw;

  model Signals
    extends Rotor;
    input Real rod_speed(unit="m/s");
    output Real force(unit="N") = push;
  equation
    speed = rod_speed;
  end Signals;

  model Rigid "A mass and an actuator on the rod, and a spring to the housing"
    parameter Real m = 5e4, k = 1e5;
    Modelica.Blocks.Interfaces.RealInput u(unit="kN");
    Modelica.Mechanics.Translational.Interfaces.Flange_a flange_a;
    Modelica.Mechanics.Translational.Interfaces.Support support;
    Real v = der(flange_a.s);
  equation
    flange_a.f = m*der(v) + k*(flange_a.s - support.s) - 1000*u;
    support.f = -flange_a.f;
  end Rigid;

  model Motor
    parameter Real b = 1e6;
    parameter Boolean worn = true;
    Modelica.Blocks.Interfaces.RealInput torque;
    Modelica.Mechanics.Rotational.Interfaces.Flange_a shaft;
    output Real p_electrical = -torque*der(shaft.phi);
  equation
    shaft.tau = (if worn then b else 0)*der(shaft.phi) - torque;
  end Motor;

  model Twin
    WaveEnergy.Interfaces.Flange a, b;
    input Real one, other;
  equation
    a.f = one;
    b.f = other;
  end Twin;
end Drives;
