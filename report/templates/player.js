// Each player draws frames of integers, in which 1000 is the top of the plot and null is a gap.
for (const player of document.querySelectorAll(".player")) {
  const film = JSON.parse(player.querySelector("script").textContent);
  const [canvas, button, slider, clock] = ["canvas", "button", "input", "output"].map((s) => player.querySelector(s));
  const pen = canvas.getContext("2d");
  const { width, height } = canvas;
  const [first, last] = [film.x[0], film.x.at(-1)];
  const across = (x) => 40 + ((x - first) / (last - first || 1)) * (width - 80);
  const floor = height - 50;
  const up = (u) => (floor * (1000 - u)) / (1000 + film.depth);
  let timer = null;

  function stroke(points, colour, dashes = []) {
    pen.beginPath();
    let lifted = true;
    for (const point of points) {
      if (point) pen[lifted ? "moveTo" : "lineTo"](...point);
      lifted = !point;
    }
    pen.strokeStyle = colour;
    pen.setLineDash(dashes);
    pen.stroke();
  }

  function draw() {
    const frame = Number(slider.value);
    pen.clearRect(0, 0, width, height);
    pen.lineWidth = 3;
    pen.font = "24px sans-serif";
    stroke([[40, floor], [width - 40, floor]], "#999");
    film.curves.forEach((curve, n) => {
      const points = curve.frames[frame].map((u, j) => (u === null ? null : [across(film.x[j]), up(u)]));
      stroke(points, curve.colour, n ? [12, 10] : []);
      pen.fillStyle = curve.colour;
      pen.textAlign = "right";
      pen.fillText(curve.label, width - 40, 28 + 30 * n);
    });
    pen.fillStyle = "#1a1a1a";
    for (const node of film.nodes) {
      const [x, y] = [across(node.x), up(node.u[frame] ?? 0)];
      const hung = node.hung.map((heights) => up(heights[frame] ?? 0));
      const end = hung.at(-1) ?? (node.boxed ? y : floor);
      const coil = Array.from({ length: 13 }, (_, n) => [x + (n % 12 ? (n % 2 ? 7 : -7) : 0), y + ((end - y) * n) / 12]);
      if (node.spring) stroke(coil, "#666");
      if (node.damping || node.boxed) stroke([[x, y], [x, end]], "#666", node.boxed ? [] : [4, 6]);
      if (node.anchored) pen.fillRect(x - 4, y - 40, 8, 80);
      if (node.boxed) for (const level of hung.length ? hung : [y]) pen.fillRect(x - 8, level - 8, 16, 16);
      if (node.mass) {
        pen.beginPath();
        pen.arc(x, hung[0] ?? y, 8, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    for (const [align, x] of [["left", first], ["right", last]]) {
      pen.textAlign = align;
      pen.fillText(`x = ${+x.toPrecision(4)} ${film.units.length ?? ""}`, across(x), height - 14);
    }
    pen.textAlign = "left";
    pen.fillText(`|u| up to ${+film.height.toPrecision(2)} ${film.units.displacement}`, 40, 28);
    clock.value = `t = ${+film.t[frame].toPrecision(4)} ${film.units.time ?? ""}`.trim();
  }

  function step() {
    slider.value = (Number(slider.value) + 1) % film.t.length;
    draw();
  }

  button.addEventListener("click", () => {
    timer = timer === null ? setInterval(step, 60) : (clearInterval(timer), null);
    button.textContent = timer === null ? "Play" : "Pause";
  });
  slider.max = film.t.length - 1;
  slider.addEventListener("input", draw);
  draw();
}
