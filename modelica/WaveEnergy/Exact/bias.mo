within WaveEnergy.Exact;
function bias "A point's acceleration and its body's, while no joint speeds up"
  input Real J[6, :] "From motion()";
  input Real rate[:] "Velocities of the joints";
  output Real A[6] "Acceleration and angular acceleration";
protected
  Real own[6] "One joint's share of the velocity and the angular velocity";
  Real inward[3] "The angular velocity from those nearer to the ground";
algorithm
  A := zeros(6);
  inward := zeros(3);
  for k in 1:size(rate, 1) loop
    own := J[:, k]*rate[k];
    A := A + cat(1, cross(2*inward + own[4:6], own[1:3]), cross(inward, own[4:6]));
    inward := inward + own[4:6];
  end for;
end bias;
