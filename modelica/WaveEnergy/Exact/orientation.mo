within WaveEnergy.Exact;
function orientation "How a body has turned from rest"
  input Real q[:] "Positions of the joints, from the ground outward";
  input Boolean turns[:] "Whether each is an angle";
  input Real axis[:, 3] "Their directions at rest";
  output Real R[3, 3] "Takes a direction at rest to what it is now";
algorithm
  R := identity(3);
  for k in 1:size(q, 1) loop
    if turns[k] then
      R := R*rotation(axis[k, :], q[k]);
    end if;
  end for;
end orientation;
