within WaveEnergy.Exact;
function rotation "The matrix of a right-handed turn"
  input Real axis[3] "Of unit length";
  input Real angle "In rad";
  output Real R[3, 3] "Rodrigues' formula";
algorithm
  R := outerProduct(axis, axis) + cos(angle)*(identity(3) - outerProduct(axis, axis))
    + sin(angle)*{{0, -axis[3], axis[2]}, {axis[3], 0, -axis[1]}, {-axis[2], axis[1], 0}};
end rotation;
