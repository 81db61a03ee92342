// Maps between places and positions in a picture. A position is in widths of the
// picture from its top left, so that it holds for every channel of one scene.

const DEGREE = Math.PI / 180;
// In equatorial radii of WGS 84; see package geos.
const ORBIT = 1 + 35785863 / 6378137;
const SQUASH = 1 / (1 - 1 / 298.257223563) ** 2;

const wrap = (degrees) => degrees - 360 * Math.round(degrees / 360);

function disk({ grid, width }) {
  return {
    stretch: 1,
    position(lon, lat) {
      const east = (lon - grid.Longitude) * DEGREE, sin = Math.sin(lat * DEGREE), cos = Math.cos(lat * DEGREE);
      const radius = 1 / Math.sqrt(cos * cos + (sin * sin) / SQUASH);
      const x = radius * cos * Math.cos(east), y = radius * cos * Math.sin(east), z = (radius * sin) / SQUASH;
      if (x * ORBIT <= 1) return null;
      return [
        (grid.Column + Math.atan2(y, ORBIT - x) / grid.StepX) / width,
        (grid.Row - Math.atan2(z, Math.hypot(ORBIT - x, y)) / grid.StepY) / width,
      ];
    },
    place(left, top) {
      const east = (left * width - grid.Column) * grid.StepX, north = (grid.Row - top * width) * grid.StepY;
      const inward = Math.cos(east) * Math.cos(north);
      const a = Math.cos(north) ** 2 + SQUASH * Math.sin(north) ** 2, b = ORBIT * inward;
      const distance = (b - Math.sqrt(b * b - a * (ORBIT * ORBIT - 1))) / a;
      if (!(distance > 0)) return null;
      const x = ORBIT - distance * inward, y = distance * Math.sin(east) * Math.cos(north), z = SQUASH * distance * Math.sin(north);
      return [wrap(grid.Longitude + Math.atan2(y, x) / DEGREE), Math.atan2(z, Math.hypot(x, y)) / DEGREE];
    },
  };
}

// A map is stretched so that shapes are true at its middle latitude.
function map({ lonLat: { West, North, StepX, StepY }, width, height }) {
  const across = width * StepX, middle = West + across / 2;
  const down = across * Math.cos((North - (height * StepY) / 2) * DEGREE);
  return {
    stretch: (StepY * width) / down,
    position: (lon, lat) => [0.5 + wrap(lon - middle) / across, (North - lat) / down],
    place: (left, top) => [wrap(West + left * across), North - top * down],
  };
}

const nowhere = { stretch: 1, position: () => null, place: () => null };

// Returns position(lon, lat) and place(left, top), each of which may give null;
// the picture's height in its widths; and a key that is the same for the same projection.
export function projectionOf(picture) {
  const projection = picture.grid ? disk(picture) : picture.lonLat ? map(picture) : nowhere;
  return {
    ...projection,
    height: (picture.height / picture.width) * projection.stretch,
    key: JSON.stringify([picture.grid, picture.lonLat, picture.width]),
  };
}
