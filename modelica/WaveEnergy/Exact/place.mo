within WaveEnergy.Exact;
function place "Where a point of a body is"
  input Real q[:] "Positions of the joints, from the ground outward";
  input Boolean turns[:] "Whether each is an angle";
  input Real axis[:, 3] "Their directions at rest";
  input Real at[:, 3] "A point on each pin at rest";
  input Real point[3] "The point at rest";
  output Real r[3] "The point now";
protected
  Real arm[3] "From a pin to the point";
  Real along[3] "The part of that along the pin";
algorithm
  // Without rotation(), since OpenModelica drops the turn when it differentiates that form.
  r := point;
  for k in size(q, 1):-1:1 loop
    if turns[k] then
      arm := r - at[k, :];
      along := (axis[k, :]*arm)*axis[k, :];
      r := at[k, :] + along + cos(q[k])*(arm - along) + sin(q[k])*cross(axis[k, :], arm);
    else
      r := r + axis[k, :]*q[k];
    end if;
  end for;
end place;
