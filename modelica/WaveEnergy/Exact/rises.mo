within WaveEnergy.Exact;
function rises "Functions.rise for several curves on the same knots"
  input Real x "Place on the curves";
  input Real knots[:] "Ends of the pieces, rising";
  input Real coefficients[:, :, :] "By curve, piece and power";
  output Real y[size(coefficients, 1)] "By curve";
algorithm
  y := zeros(size(coefficients, 1));
  for k in 1:size(coefficients, 1) loop
    y[k] := Functions.rise(x, knots, coefficients[k, :, :]);
  end for;
end rises;
