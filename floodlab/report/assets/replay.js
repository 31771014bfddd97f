// Plays the recordings of floodlab/comparison/page.py. Names reach the page only as text.
(() => {
  "use strict";
  const PLAY_MS = 7000;
  // The share of the timeline for which a packet stays marked after it has arrived.
  const AFTERGLOW = 0.04;

  const byId = (id) => document.getElementById(id);
  const { nodes, links, bounds, events, schemes, shown } = JSON.parse(byId("recordings").textContent);
  const style = getComputedStyle(document.documentElement);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const [eventChoice, play, scrub] = ["event", "play", "scrub"].map(byId);
  const extent = [0, 1].map((axis) => bounds[axis + 2] - bounds[axis]);
  const counted = (n, one, many = `${one}s`) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
  let share = 1;
  let animation = null;

  events.forEach((event, index) => eventChoice.add(new Option(event, index)));
  const sides = ["left", "right"].map((id, position) => {
    const [choice, tally, canvas, totals] = ["select", "output", "canvas", ".totals"].map(
      (selector) => byId(id).querySelector(selector),
    );
    schemes.forEach((scheme, index) => choice.add(new Option(scheme.name, index)));
    choice.value = shown[position];
    choice.addEventListener("change", draw);
    const side = { choice, tally, canvas, totals, places: [] };
    canvas.addEventListener("mousemove", ({ offsetX, offsetY }) => {
      const distances = side.places.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      const least = Math.min(...distances);
      canvas.title = least < 10 ? nodes[distances.indexOf(least)].name : "";
    });
    return side;
  });

  function recordingOf(side) {
    return schemes[side.choice.value].recordings[eventChoice.value];
  }

  // Both sides share a clock, which runs until just after the last copy.
  function spanUs() {
    const lastCopy = (side) => recordingOf(side).frames.findLast((f) => f[4] + f[5])?.[1] ?? 0;
    return Math.max(...sides.map(lastCopy), 1) * (1 + 1.5 * AFTERGLOW);
  }

  function draw() {
    const span = spanUs();
    scrub.value = share * scrub.max;
    byId("clock").textContent = `${((share * span) / 1000).toFixed(2)} ms`;
    sides.forEach((side) => drawSide(side, share * span, span));
  }

  function prepare(canvas) {
    const width = canvas.clientWidth;
    const margin = 8;
    const scale = Math.min((width - 2 * margin) / extent[0], (0.85 * width - 2 * margin) / extent[1]);
    const height = Math.round(extent[1] * scale + 2 * margin);
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = "round";
    const left = (width - extent[0] * scale) / 2;
    const place = ({ at }) => [left + (at[0] - bounds[0]) * scale, margin + (bounds[3] - at[1]) * scale];
    return [pen, nodes.map(place)];
  }

  function line(pen, from, to, stroke, width) {
    Object.assign(pen, { strokeStyle: stroke, lineWidth: width });
    pen.beginPath();
    pen.moveTo(...from);
    pen.lineTo(...to);
    pen.stroke();
  }

  function dot(pen, at, radius, fill) {
    pen.fillStyle = fill;
    pen.beginPath();
    pen.arc(...at, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  // Each direction keeps to its own side of a link, and stops short of the switches.
  function lane(from, to, radius) {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
    const [x, y] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
    const [gap, aside] = [Math.min(radius * 1.6, length / 3), radius * 0.4];
    return (part, back = 0, out = 0) => {
      const along = gap + part * (length - 2 * gap) - back;
      return [from[0] + x * along - y * (aside + out), from[1] + y * along + x * (aside + out)];
    };
  }

  function drawSide(side, nowUs, span) {
    const recording = recordingOf(side);
    const [pen, places] = prepare(side.canvas);
    side.places = places;
    const radius = Math.max(2, Math.min(7, 42 / Math.sqrt(nodes.length)));
    const weight = Math.max(0.7, Math.min(2.2, 18 / Math.sqrt(links.length)));
    const [first, duplicate, other, chosen] = ["first", "duplicate", "other", "chosen"].map(colour);
    for (const [a, b] of recording.links) line(pen, places[a], places[b], chosen, weight * 4);
    for (const [a, b] of links) line(pen, places[a], places[b], "#c9ced4", weight / 2);
    for (const [a, b] of recording.cut) {
      const [x, y] = lane(places[a], places[b], 0)(0.5);
      for (const lean of [6, -6]) line(pen, [x - 6, y - lean], [x + 6, y + lean], "#1d232a", 2);
    }

    const tally = { first: 0, duplicates: 0, others: 0 };
    const reached = new Set();
    for (const [sent, arrived, a, b, fresh, repeated] of recording.frames) {
      if (sent > nowUs) continue;
      const at = lane(places[a], places[b], radius);
      const part = arrived <= nowUs ? 1 : (nowUs - sent) / (arrived - sent);
      const ink = fresh ? first : repeated ? duplicate : other;
      if (fresh || repeated) {
        reached.add(a);
        line(pen, at(0), at(part), ink, weight);
        line(pen, at(part), at(part, 4 * weight, 2 * weight), ink, weight);
      }
      if (nowUs < arrived + AFTERGLOW * span) dot(pen, at(part), 1.6 * weight + 0.5, ink);
      if (part < 1) continue;
      if (fresh) reached.add(b);
      tally.first += fresh;
      tally.duplicates += repeated;
      tally.others += !(fresh || repeated);
    }

    Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
    places.forEach((at, index) => {
      dot(pen, at, radius, "#1d232a");
      dot(pen, at, radius - 1, reached.has(index) ? first : "#fff");
      if (!nodes[index].label) return;
      const [name, right, up] = nodes[index].label;
      const text = [name, at[0] + right * (radius + 2), at[1] - up * (radius + 7)];
      pen.textAlign = ["right", "center", "left"][right + 1];
      Object.assign(pen, { fillStyle: "#1d232a", strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
      pen.strokeText(...text);
      pen.fillText(...text);
    });
    side.tally.textContent = [
      counted(tally.first, "first copy", "first copies"),
      counted(tally.duplicates, "duplicate"),
      counted(tally.others, "other packet"),
    ].join(", ");
    side.totals.textContent = recording.caption;
  }

  function pause() {
    cancelAnimationFrame(animation);
    animation = null;
    play.textContent = "Play";
  }

  function start() {
    if (share >= 1) share = 0;
    const began = performance.now() - share * PLAY_MS;
    const step = () => {
      share = Math.min(1, (performance.now() - began) / PLAY_MS);
      draw();
      if (share < 1) animation = requestAnimationFrame(step);
      else pause();
    };
    play.textContent = "Pause";
    step();
  }

  play.addEventListener("click", () => (animation === null ? start() : pause()));
  scrub.addEventListener("input", () => {
    pause();
    share = scrub.value / scrub.max;
    draw();
  });
  eventChoice.addEventListener("change", draw);
  addEventListener("resize", draw);
  draw();
})();
