within WaveEnergy.Exact;
function polynomial "By Horner's rule"
  input Real x "Its argument";
  input Real coefficients[:] "By power, from 0";
  output Real y "Its value";
algorithm
  y := 0;
  for p in size(coefficients, 1):-1:1 loop
    y := y*x + coefficients[p];
  end for;
end polynomial;
