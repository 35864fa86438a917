package Modelica "The names of the Modelica Standard Library that plain models lean on"
  package Constants
    final constant Real pi = 3.141592653589793;
    final constant Real e = 2.718281828459045;
    final constant Real D2R = pi/180;
    final constant Real R2D = 180/pi;
    final constant Real g_n = 9.80665;
    final constant Real R = 8.31446261815324;
    final constant Real eps = 1e-15;
    final constant Real small = 1e-60;
    final constant Real inf = 1e60;
  end Constants;

  package Units
    package SI
      type Length = Real(final unit="m");
      type Position = Real(final unit="m");
      type Distance = Real(final unit="m");
      type Height = Real(final unit="m");
      type Radius = Real(final unit="m");
      type Diameter = Real(final unit="m");
      type Breadth = Real(final unit="m");
      type Thickness = Real(final unit="m");
      type Area = Real(final unit="m2");
      type Volume = Real(final unit="m3");
      type Time = Real(final unit="s");
      type Period = Real(final unit="s");
      type Frequency = Real(final unit="Hz");
      type AngularFrequency = Real(final unit="rad/s");
      type Angle = Real(final unit="rad");
      type AngularVelocity = Real(final unit="rad/s");
      type AngularAcceleration = Real(final unit="rad/s2");
      type Velocity = Real(final unit="m/s");
      type Acceleration = Real(final unit="m/s2");
      type Mass = Real(final unit="kg");
      type Density = Real(final unit="kg/m3");
      type Inertia = Real(final unit="kg.m2");
      type MomentOfInertia = Real(final unit="kg.m2");
      type Momentum = Real(final unit="kg.m/s");
      type Force = Real(final unit="N");
      type Torque = Real(final unit="N.m");
      type TranslationalSpringConstant = Real(final unit="N/m");
      type TranslationalDampingConstant = Real(final unit="N.s/m");
      type RotationalSpringConstant = Real(final unit="N.m/rad");
      type RotationalDampingConstant = Real(final unit="N.m.s/rad");
      type Pressure = Real(final unit="Pa");
      type AbsolutePressure = Real(final unit="Pa");
      type BulkModulus = Real(final unit="Pa");
      type VolumeFlowRate = Real(final unit="m3/s");
      type MassFlowRate = Real(final unit="kg/s");
      type DynamicViscosity = Real(final unit="Pa.s");
      type KinematicViscosity = Real(final unit="m2/s");
      type Energy = Real(final unit="J");
      type Work = Real(final unit="J");
      type Power = Real(final unit="W");
      type Efficiency = Real(final unit="1");
      type Temperature = Real(final unit="K");
      type Current = Real(final unit="A");
      type Voltage = Real(final unit="V");
      type Resistance = Real(final unit="Ohm");
      type Inductance = Real(final unit="H");
      type Capacitance = Real(final unit="F");
      type MagneticFlux = Real(final unit="Wb");
      type ElectricalForceConstant = Real(final unit="N/A");
      type ElectricalTorqueConstant = Real(final unit="N.m/A");
    end SI;
  end Units;

  package SIunits "The name of Units.SI before version 4"
    extends Units.SI;
  end SIunits;

  package Math
    function sin input Real u; output Real y; algorithm y := .sin(u); end sin;
    function cos input Real u; output Real y; algorithm y := .cos(u); end cos;
    function tan input Real u; output Real y; algorithm y := .tan(u); end tan;
    function asin input Real u; output Real y; algorithm y := .asin(u); end asin;
    function acos input Real u; output Real y; algorithm y := .acos(u); end acos;
    function atan input Real u; output Real y; algorithm y := .atan(u); end atan;
    function sinh input Real u; output Real y; algorithm y := .sinh(u); end sinh;
    function cosh input Real u; output Real y; algorithm y := .cosh(u); end cosh;
    function tanh input Real u; output Real y; algorithm y := .tanh(u); end tanh;
    function exp input Real u; output Real y; algorithm y := .exp(u); end exp;
    function log input Real u; output Real y; algorithm y := .log(u); end log;
    function log10 input Real u; output Real y; algorithm y := .log10(u); end log10;
    function atan2 input Real u1; input Real u2; output Real y; algorithm y := .atan2(u1, u2); end atan2;
  end Math;

  package Blocks
    package Interfaces
      connector RealInput = input Real;
      connector RealOutput = output Real;
    end Interfaces;
  end Blocks;

  package Mechanics
    package Translational
      package Interfaces
        connector Flange Real s(unit="m"); flow Real f(unit="N"); end Flange;
        connector Flange_a extends Flange; end Flange_a;
        connector Flange_b extends Flange; end Flange_b;
        connector Support extends Flange; end Support;
      end Interfaces;
    end Translational;
    package Rotational
      package Interfaces
        connector Flange Real phi(unit="rad"); flow Real tau(unit="N.m"); end Flange;
        connector Flange_a extends Flange; end Flange_a;
        connector Flange_b extends Flange; end Flange_b;
        connector Support extends Flange; end Support;
      end Interfaces;
    end Rotational;
  end Mechanics;

  package Icons
    partial model Example end Example;
    partial package Package end Package;
    partial package ExamplesPackage end ExamplesPackage;
    partial package InterfacesPackage end InterfacesPackage;
    partial record Record end Record;
    partial function Function end Function;
  end Icons;
end Modelica;
