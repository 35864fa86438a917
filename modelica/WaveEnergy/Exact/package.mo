within WaveEnergy;
package Exact "Bodies, points and lines that follow their joints through any angle"
  annotation (Documentation(info="<html>
<p>A <code>Mass</code> or a <code>Point</code> connects to the coordinates of the joints that carry
it, in their order from the ground outward. A point offers three flanges, for x, y and z, to which
a <code>Span</code>, a <code>MooringLine</code> or a <code>Fairlead</code> attaches.</p>
<p>The water's forces stay linear. They act through <code>Water</code>, on the coordinates or on
the part of the bodies' true motion that a <code>Projection</code> finds for them.</p>
<p>Places are in the fixed frame, with the device at rest. Steady forces count by their change from
rest, where a preload holds whatever is left over.</p>
</html>"));
end Exact;
