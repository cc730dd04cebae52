// Poses as seen from above. A pose has a `position` in map units, a `yaw`, a `scale` in map units
// for each ground metre, and perhaps a `covariance_xy` in ground metres squared.

const SIGMAS_IN_95 = Math.sqrt(5.991);
const ELLIPSE_CORNERS = 40;

export function ellipseOf({ covariance_xy: [xx, xy, yy] }) {
  const spread = Math.hypot((xx - yy) / 2, xy);
  const radius = (variance) => SIGMAS_IN_95 * Math.sqrt(Math.max(variance, 0));
  const mean = (xx + yy) / 2;
  return { long: radius(mean + spread), short: radius(mean - spread), turn: Math.atan2(2 * xy, xx - yy) / 2 };
}

// The position that is so many ground metres along x and y from the pose's.
export function beside({ position, scale }, stepM) {
  return stepM.map((metres, axis) => position[axis] + scale[axis] * metres);
}

export function outlineOf(pose, { long, short, turn }) {
  return Array.from({ length: ELLIPSE_CORNERS }, (_, i) => {
    const angle = (2 * Math.PI * i) / ELLIPSE_CORNERS;
    const [u, v] = [long * Math.cos(angle), short * Math.sin(angle)];
    return beside(pose, [u * Math.cos(turn) - v * Math.sin(turn), u * Math.sin(turn) + v * Math.cos(turn)]);
  });
}

// The rows of a quaternion's rotation that give x and y.
function levelRowsOf([x, y, z, w]) {
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
  ];
}

export function yawOf(orientation) {
  const [[cos], [sin]] = levelRowsOf(orientation);
  return Math.atan2(sin, cos);
}

// Where points of the body frame, as x, y and z in turn, lie on the map. A pose without an
// `orientation` is level.
export function positionsOf(points, pose) {
  const rows = levelRowsOf(pose.orientation ?? [0, 0, Math.sin(pose.yaw / 2), Math.cos(pose.yaw / 2)]);
  return Array.from({ length: points.length / 3 }, (_, i) =>
    beside(pose, rows.map(([a, b, c]) => a * points[3 * i] + b * points[3 * i + 1] + c * points[3 * i + 2])),
  );
}

// Splits a way into lines. A place that stands alone is doubled, so that it is drawn as a dot.
export function piecesOf(places, isGapBefore) {
  const pieces = [];
  places.forEach((place, index) => {
    if (index === 0 || isGapBefore(index)) pieces.push([]);
    pieces.at(-1).push(place);
  });
  return pieces.map((piece) => (piece.length > 1 ? piece : [piece[0], piece[0]]));
}

// A bearing is in degrees clockwise from the map's y axis.
export const bearingOfYaw = (yaw) => ((Math.round(90 - (yaw * 180) / Math.PI) % 360) + 360) % 360;
export const radiansOf = (degrees) => (degrees * Math.PI) / 180;
export const yawOfBearing = (degrees) => radiansOf(90 - degrees);
