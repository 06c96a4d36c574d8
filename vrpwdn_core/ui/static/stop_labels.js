// Where the stops' numbers stand, so that none hides another.
//
// Takes boxes {x, y, width, height} in pixels, centred on their stops. Gives each one's shift
// [dx, dy], or null if there is no room near its stop.

globalThis.placeLabels = (() => {
  const GAP = 1;
  const CELL = 32;
  const MANY_STOPS = 400; // more could never all be read at once, so they look less far for room
  // A sunflower spiral: places lie evenly, in order of their distance, out to 200 pixels.
  const SPIRAL = Array.from({ length: 2500 }, (_, turn) => {
    const radius = 4 * Math.sqrt(turn + 9);
    return [Math.cos(turn * 2.39996), Math.sin(turn * 2.39996)].map((v) => Math.round(v * radius));
  });

  function cellsOf({ x, y, width, height }) {
    const [across, down] = [width / 2 + GAP, height / 2 + GAP];
    const cells = [];
    for (let column = Math.floor((x - across) / CELL); column * CELL <= x + across; column++) {
      for (let row = Math.floor((y - down) / CELL); row * CELL <= y + down; row++) {
        cells.push(column * 2 ** 23 + row);
      }
    }
    return cells;
  }

  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 + GAP &&
    Math.abs(a.y - b.y) < (a.height + b.height) / 2 + GAP;

  return (boxes) => {
    const taken = new Map();
    const claim = (box, [dx, dy]) => {
      const moved = { x: box.x + dx, y: box.y + dy, width: box.width, height: box.height };
      const cells = cellsOf(moved);
      if (cells.some((cell) => taken.get(cell)?.some((other) => overlap(moved, other)))) {
        return false;
      }
      for (const cell of cells) taken.set(cell, [...(taken.get(cell) ?? []), moved]);
      return true;
    };
    const places = boxes.length > MANY_STOPS ? SPIRAL.slice(0, 40) : SPIRAL;
    // Those that fit on their own stop go first, so that as few as can be need a line to it.
    const atHome = boxes.map((box) => claim(box, [0, 0]));
    return boxes.map((box, i) =>
      atHome[i] ? [0, 0] : (places.find((p) => claim(box, p)) ?? null),
    );
  };
})();
