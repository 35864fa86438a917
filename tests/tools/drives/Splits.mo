package Splits "PTOs of four kinds, each with a time constant and a size"
  partial model Pto
    parameter Real tau(unit="s") = 1, size = 1;
    input Real demand(unit="N", start=0), speed(unit="m/s", start=0);
    output Real force(unit="N");
  end Pto;

  model Inertia "A rotor that follows the rod through a lag"
    extends Pto;
    Real w(unit="m/s", start=0, fixed=true);
  equation
    tau*der(w) = speed - w;
    force = demand - size*1e5*der(w);
  end Inertia;

  model Stiffness "A rotor behind a shaft"
    extends Pto;
    Real w(unit="m/s", start=0, fixed=true), spring(unit="N", start=0, fixed=true, nominal=1e5);
  equation
    der(spring) = size*1e5/tau^2*(speed - w);
    force = -spring - size*1e5/tau*(speed - w);
    size*1e5*der(w) = demand - force;
  end Stiffness;

  model Electrical "A winding that is closed through a resistor"
    extends Pto;
    Real i(unit="A", start=0, fixed=true, nominal=100);
  equation
    tau*der(i) = size*100*speed - i;
    force = demand - 1e3*i;
  end Electrical;

  model Hydraulic "A cylinder with an orifice, and a relief valve that opens in every wave"
    extends Pto;
    Real p(unit="Pa", start=0, fixed=true, nominal=1e6);
  equation
    tau*der(p) = size*1e7*speed - p - (if p > 1e6 then 3*(p - 1e6) elseif p < -1e6 then 3*(p + 1e6) else 0);
    force = demand - 0.01*p;
  end Hydraulic;

  model Whole "The buoy, a PTO and a damper as one model"
    replaceable Inertia pto constrainedby Pto;
    WaveEnergy.Devices.CorPowerLike plant;
    Real absorbed(start=0, fixed=true, nominal=1e5);
    constant Real pi = 3.141592653589793;
  equation
    plant.f_ex = (if time < 6 then 0.5 - 0.5*cos(pi*time/6) else 1)*106875.953*cos(2*pi*time/6);
    plant.f_u = pto.force;
    pto.speed = plant.v;
    pto.demand = -1e5*plant.v;
    der(absorbed) = -pto.force*plant.v;
  end Whole;
end Splits;
