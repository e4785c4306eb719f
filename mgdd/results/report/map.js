// The report's map. atlas.py describes the data.
"use strict";

const element = (id) => document.getElementById(id);
const atlas = JSON.parse(element("atlas").textContent);
const { fields, low, high } = atlas;
const [columns, rows] = atlas.size;
const flows = "speed" in fields;
const NONE = 0xffff;
const ARROWS = 30; // along the longer side

function unpack(text, Kind) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Kind(bytes.buffer);
}

// The place of each pixel's cell in a field's values, or 0 outside the mesh. Rows run north.
const slots = new Uint32Array(columns * rows);
const starts = unpack(atlas.starts, Uint32Array);
unpack(atlas.slots, Uint32Array).forEach((slot, run) => slots.fill(slot, starts[run], starts[run + 1]));
const slotAt = (x, y) => slots[(rows - 1 - y) * columns + x];

let unpacked = {}; // of the time shown
let pointer = null;
let player = null;

// A field now: its values, NaN where dry, and the step to which they are rounded.
function now(name) {
  if (name in unpacked) return unpacked[name];
  if (name === "speed") {
    const [u, v] = [now("velocity_x"), now("velocity_y")];
    const values = u.values.map((value, slot) => Math.hypot(value, v.values[slot]));
    return (unpacked[name] = { values, step: Math.max(u.step, v.step) });
  }
  const { low, step, codes } = fields[name].frames[fields[name].varies ? element("time").valueAsNumber : 0];
  const numbers = unpack(codes, Uint16Array);
  const values = new Float64Array(numbers.length + 1).fill(NaN);
  numbers.forEach((code, i) => code === NONE || (values[i + 1] = low + step * code));
  return (unpacked[name] = { values, step });
}

// With no more digits than `step` warrants.
function written(value, step) {
  if (step === 0) return String(Number(value.toPrecision(6)));
  const unit = 10 ** Math.ceil(Math.log10(step));
  return String(Number((Math.round(value / unit) * unit).toPrecision(12)));
}

function rangeOf(name) {
  const known = element("rescale").checked ? now(name).values.filter(Number.isFinite) : [];
  if (!known.length) return fields[name].range;
  const least = known.reduce((a, b) => Math.min(a, b));
  const most = known.reduce((a, b) => Math.max(a, b));
  const reach = Math.max(-least, most);
  const range = name.startsWith("velocity") ? [-reach, reach] : [least, most];
  return range[1] > range[0] ? range : fields[name].range;
}

function fieldImage(name, [least, most]) {
  const colours = unpack(fields[name].colours, Uint32Array);
  const shade = (value) => Math.max(0, Math.min(255, Math.round((255 * (value - least)) / (most - least))));
  const bySlot = Uint32Array.from(now(name).values, (value) => (Number.isNaN(value) ? 0 : colours[shade(value)]));
  bySlot[0] = 0xffffffff;
  const image = new ImageData(columns, rows);
  const pixels = new Uint32Array(image.data.buffer);
  for (let y = 0; y < rows; y++) for (let x = 0; x < columns; x++) pixels[y * columns + x] = bySlot[slotAt(x, y)];
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// Lengths go as the root of the speed, so that eddies show beside a jet.
function drawArrows(pen, zoom) {
  const gap = Math.max(1, Math.round(Math.max(columns, rows) / ARROWS));
  const [u, v, speed] = ["velocity_x", "velocity_y", "speed"].map(now);
  const found = [];
  for (let y = gap >> 1; y < rows; y += gap) {
    for (let x = gap >> 1; x < columns; x += gap) {
      const slot = slotAt(x, y);
      if (speed.values[slot] > Math.max(20 * speed.step, 1e-8)) found.push({ x, y, slot, size: speed.values[slot] });
    }
  }
  const fast = found.map(({ size }) => size).sort((a, b) => a - b)[Math.floor(0.9 * found.length)];
  const shape = new Path2D("M-.5 .05H.1L.05 .19L.5 0L.05 -.19L.1 -.05H-.5Z");
  for (const { x, y, slot, size } of found) {
    const length = 0.9 * gap * zoom * Math.sqrt(Math.min(size / fast, 1));
    pen.save();
    pen.translate((x + 0.5) * zoom, (y + 0.5) * zoom);
    pen.rotate(Math.atan2(-v.values[slot], u.values[slot]));
    pen.scale(length, length);
    Object.assign(pen, { fillStyle: "white", strokeStyle: "#333", lineWidth: 0.6 / length });
    pen.fill(shape);
    pen.stroke(shape);
    pen.restore();
  }
}

function drawLabel(pen, text, x, y, textAlign) {
  Object.assign(pen, { textAlign, font: "13px system-ui, sans-serif", lineJoin: "round", lineWidth: 3 });
  Object.assign(pen, { fillStyle: "black", strokeStyle: "white" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawGauges(pen, width, height) {
  for (const [name, east, north] of atlas.gauges) {
    const x = (width * (east - low[0])) / (high[0] - low[0]);
    const y = (height * (high[1] - north)) / (high[1] - low[1]);
    const side = x > 0.7 * width ? -1 : 1;
    Object.assign(pen, { fillStyle: "white", strokeStyle: "black", lineWidth: 1 });
    pen.beginPath();
    pen.arc(x, y, 3.5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    if (atlas.gauges.length > 20) continue;
    drawLabel(pen, name.slice(0, 40), x + 7 * side, Math.max(y - 5, 13), side < 0 ? "right" : "left");
  }
}

function drawScaleBar(pen, width, height) {
  const [span, [size, unit]] = [high[0] - low[0], atlas.unit];
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const metres = power * [5, 2, 1].find((factor) => factor * power <= (span / 4) * (1 + 1e-9));
  const stretched = Math.abs(((high[1] - low[1]) / span) * (columns / rows) - 1) > 0.05;
  Object.assign(pen, { fillStyle: "black", strokeStyle: "white", lineWidth: 2 });
  pen.strokeRect(12, height - 14, (width * metres) / span, 3);
  pen.fillRect(12, height - 14, (width * metres) / span, 3);
  drawLabel(pen, `${written(metres / size, 0)} ${unit}${stretched ? " along x" : ""}`, 12, height - 20, "left");
}

function draw() {
  const name = element("field").value;
  const [field, range, picture] = [fields[name], rangeOf(name), element("picture")];
  const width = picture.clientWidth || columns;
  const height = (width * rows) / columns;
  Object.assign(picture, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = picture.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { fillStyle: atlas.dry, imageSmoothingEnabled: false });
  pen.fillRect(0, 0, width, height);
  pen.drawImage(fieldImage(name, range), 0, 0, width, height);
  if (flows && field.varies && element("arrows").checked) drawArrows(pen, width / columns);
  drawGauges(pen, width, height);
  drawScaleBar(pen, width, height);

  const ramp = new ImageData(unpack(field.colours, Uint8ClampedArray), 256);
  element("ramp").getContext("2d").putImageData(ramp, 0, 0);
  element("low").textContent = written(range[0], (range[1] - range[0]) / 2000);
  element("high").textContent = `${written(range[1], (range[1] - range[0]) / 2000)} ${field.units}`;
  element("moment").textContent = field.varies ? atlas.moments[element("time").valueAsNumber] : "over the whole run";
  element("time").disabled = element("play").disabled = !field.varies;
  if (player && !field.varies) togglePlay();
  read();
}

// Shows the values under the pointer: the chosen field's, and those that go with it.
function read() {
  const reading = element("reading");
  const pixel = (share, count) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
  const slot = pointer ? slotAt(pixel(pointer.x, columns), pixel(pointer.y, rows)) : 0;
  reading.hidden = slot === 0;
  if (reading.hidden) return;
  const chosen = element("field").value;
  const others = fields[chosen].varies ? ["level", "depth", "speed", "bed"] : ["max_level", "max_depth", "bed"];
  const lines = [...new Set([chosen, ...(flows ? others : [])])].map((name) => {
    const { values, step } = now(name);
    const value = Number.isNaN(values[slot]) ? "dry" : `${written(values[slot], step)} ${fields[name].units}`;
    return `${fields[name].name}: ${value}`;
  });
  const along = (axis, share) => {
    const span = high[axis] - low[axis];
    return written(low[axis] + share * span, span / 5000);
  };
  reading.textContent = [...lines, `x ${along(0, pointer.x)} m, y ${along(1, 1 - pointer.y)} m`].join("\n");
  const away = (share) => (share > 0.5 ? "calc(-100% - 12px)" : "12px");
  Object.assign(reading.style, { left: `${100 * pointer.x}%`, top: `${100 * pointer.y}%` });
  reading.style.transform = `translate(${away(pointer.x)}, ${away(pointer.y)})`;
}

function point(event) {
  const box = element("picture").getBoundingClientRect();
  pointer = { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height };
  read();
}

function showTime() {
  unpacked = {};
  draw();
}

function togglePlay() {
  const advance = () => {
    element("time").value = (element("time").valueAsNumber + 1) % atlas.moments.length;
    showTime();
  };
  player = player ? clearInterval(player) : setInterval(advance, Math.min(400, 10000 / atlas.moments.length));
  element("play").textContent = player ? "Pause" : "Play";
}

for (const [name, field] of Object.entries(fields)) element("field").add(new Option(field.name, name));
element("time").max = atlas.moments.length - 1;
element("time").value = atlas.moments.length - 1;
for (const id of ["time", "play", "scaling"]) element(id).hidden = atlas.moments.length === 1;
for (const id of ["flow", "dry"]) element(id).hidden = !flows;
element("dry").firstChild.style.background = atlas.dry;
element("sheet").style.maxWidth = `max(${(75 * columns) / rows}vh, ${(400 * columns) / rows}px)`;
element("remark").textContent = atlas.remark;

element("time").addEventListener("input", showTime);
element("play").addEventListener("click", togglePlay);
for (const id of ["field", "arrows", "rescale"]) element(id).addEventListener("change", draw);
for (const kind of ["pointermove", "pointerdown"]) element("picture").addEventListener(kind, point);
element("picture").addEventListener("mouseleave", () => {
  pointer = null;
  read();
});
addEventListener("resize", draw);
draw();
