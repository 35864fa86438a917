within WaveEnergy.Exact;
function motion "How each joint moves a point of a body"
  input Real q[:] "Positions of the joints, from the ground outward";
  input Boolean turns[:] "Whether each is an angle";
  input Real axis[:, 3] "Their directions at rest";
  input Real at[:, 3] "A point on each pin at rest";
  input Real point[3] "The point at rest";
  output Real J[6, size(q, 1)] "Its velocity and angular velocity for a unit rate of each";
protected
  Real r[3] "The point, as the outer joints have moved it";
  Real R[3, 3] "One joint's turn";
algorithm
  J := zeros(6, size(q, 1));
  r := point;
  for k in size(q, 1):-1:1 loop
    if turns[k] then
      R := rotation(axis[k, :], q[k]);
      r := at[k, :] + R*(r - at[k, :]);
      J := cat(1, R*J[1:3, :], R*J[4:6, :]);
      J[:, k] := cat(1, cross(axis[k, :], r - at[k, :]), axis[k, :]);
    else
      r := r + axis[k, :]*q[k];
      J[1:3, k] := axis[k, :];
    end if;
  end for;
end motion;
