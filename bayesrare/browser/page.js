// Draws the screens that the server describes. Text only ever enters the page as text.
"use strict";

const TYPING_PAUSE_MS = 100;
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#7B3294", "#8C6D1F", "#444444"];
const DASHES = ["", "9 4", "2 4", "12 4 2 4"];
const byId = (id) => document.getElementById(id);

let screen = "";
let inTurn = Promise.resolve();
let requests = 0;
let pause = 0;
let labels = 0;
const unsent = new Map(); // each field's words, until the server has kept them
const drawn = new Map();

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Talking to the server, one request at a time

async function post(message) {
  let response;
  try {
    response = await fetch("step" + location.search, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ screen, ...message }),
    });
  } catch {
    throw new Error("The server has stopped, so the last change is not kept. All the rest is. " +
      "Run the command again, and open the address that it prints.");
  }
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function send(button) {
  clearTimeout(pause);
  const pressedOn = screen;
  requests += 1;
  inTurn = inTurn.then(async () => {
    try {
      for (const [field, value] of [...unsent]) {
        const view = await post({ field, value });
        if (unsent.get(field) === value) unsent.delete(field);
        show(view);
      }
      // A second click must not press a button of the next screen.
      if (button && screen === pressedOn) show(await post({ button }));
      if (!screen) show(await post({}));
    } catch (error) {
      byId("problem").textContent = error.message;
    }
    requests -= 1;
    showStatus();
  });
  showStatus();
}

function answer(field, value, wait = 0) {
  unsent.set(field, value);
  clearTimeout(pause);
  pause = setTimeout(send, wait);
  showStatus();
}

function showStatus() {
  byId("status").textContent = requests || unsent.size ? "Not yet kept" : "All answers kept";
}

// Fields are kept from one drawing to the next, so that typing and focus are not disturbed.

function show(view) {
  if (view.screen !== screen) {
    screen = view.screen;
    drawn.clear();
    unsent.clear();
    scrollTo(0, 0);
    document.querySelector("h1").focus();
  }
  document.querySelector("h1").textContent = view.title;
  byId("problem").textContent = view.problem;
  for (const column of ["main", "beside"]) arrange(byId(column), view[column].map(elementOf));
}

function elementOf(block) {
  if (!block.id) return STATIC[block.type](block);
  const key = `${block.type} ${block.id}`;
  if (!drawn.has(key)) drawn.set(key, CONTROLS[block.type](block));
  const { element, update } = drawn.get(key);
  update(block, unsent.get(block.id) ?? block.value);
  return element;
}

function arrange(parent, elements) {
  for (const child of [...parent.children]) if (!elements.includes(child)) child.remove();
  elements.forEach((element, at) => {
    if (parent.children[at] !== element) parent.insertBefore(element, parent.children[at] ?? null);
  });
}

function errorLine() {
  return html("p", { class: "error", id: `error-${++labels}`, "aria-live": "polite" });
}

const CONTROLS = {
  field(block) {
    const error = errorLine();
    const attributes = { id: `field-${labels}`, "aria-describedby": error.id, maxlength: 4000 };
    const input = block.style === "long"
      ? html("textarea", { ...attributes, rows: 3 })
      : html("input", { ...attributes, type: "text", autocomplete: "off" });
    const label = html("label", { for: input.id });
    input.addEventListener("input", () => answer(block.id, input.value, TYPING_PAUSE_MS));
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || block.style === "long") return;
      const controls = [...document.querySelectorAll("#main :is(input, textarea, button)")];
      event.preventDefault();
      controls[controls.indexOf(input) + 1]?.focus();
    });
    return {
      element: html("div", { class: `field ${block.style}` }, label, input, error),
      update(now, value) {
        label.textContent = now.label;
        error.textContent = now.error;
        input.setAttribute("aria-invalid", Boolean(now.error));
        if (input !== document.activeElement) input.value = value;
      },
    };
  },

  choice(block) {
    const error = errorLine();
    const radios = block.choices.map(([value]) => html("input", { type: "radio", name: block.id, value }));
    const element = html("fieldset", {}, html("legend", {}, block.label),
      ...radios.map((radio, at) => html("label", {}, radio, block.choices[at][1])), error);
    element.addEventListener("change", (event) => answer(block.id, event.target.value));
    return {
      element,
      update(now, value) {
        error.textContent = now.error;
        for (const radio of radios) radio.checked = radio.value === value;
      },
    };
  },

  chips(block) {
    const error = errorLine();
    let counts = [];
    const rows = block.bins.map((_, at) => {
      const [fewer, more] = [-1, 1].map((step) => {
        const button = html("button", { type: "button" }, step > 0 ? "+" : "−");
        button.addEventListener("click", () => {
          counts[at] = Math.min(Math.max(counts[at] + step, 0), 40);
          paint();
          answer(block.id, counts.join(" "));
        });
        return button;
      });
      return { name: html("span"), fewer, more, stack: html("output") };
    });
    const paint = () => rows.forEach(({ stack }, at) => {
      stack.textContent = "●".repeat(counts[at]);
      stack.setAttribute("aria-label", `${counts[at]} chips`);
    });
    return {
      element: html("fieldset", {}, html("legend", {}, block.label),
        ...rows.map((row) => html("div", { class: "bin" }, ...Object.values(row))), error),
      update(now, value) {
        const given = value.trim().split(/\s+/);
        counts = rows.map((_, at) => Math.min(Math.max(parseInt(given[at], 10) || 0, 0), 999));
        rows.forEach(({ name, fewer, more }, at) => {
          name.textContent = now.bins[at];
          fewer.setAttribute("aria-label", `Take a chip from ${now.bins[at]}`);
          more.setAttribute("aria-label", `Add a chip to ${now.bins[at]}`);
        });
        error.textContent = now.error;
        paint();
      },
    };
  },

  button(block) {
    const element = html("button", { type: "button", class: block.style });
    element.addEventListener("click", () => {
      const sure = !block.style.includes("final") || confirm(`${block.label}? This cannot be undone.`);
      if (sure) send(block.id);
    });
    return { element, update: (now) => { element.textContent = now.label; } };
  },

  link(block) {
    const element = html("a", { href: block.id + location.search, download: block.file }, block.label);
    return { element, update() {} };
  },
};

const STATIC = {
  heading: (block) => html("h2", {}, block.text),
  text: (block) => html("p", { class: block.style }, block.text),
  table: ({ header, rows }) => html("div", { class: "table" }, html("table", {},
    html("tr", {}, ...header.map((cell) => html("th", { scope: "col" }, cell))),
    ...rows.map((row) => row.length === 1
      ? html("tr", {}, html("th", { colspan: header.length }, row[0]))
      : html("tr", {}, ...row.map((cell) => html("td", {}, cell)))))),
  chart,
};

// The chart of return levels

function levelTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((times) => (high - low) / (power * times) <= 7);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

function periodTicks(shortest, longest) {
  const [first, last] = [Math.ceil(Math.log10(shortest)), Math.floor(Math.log10(longest) + 1e-9)];
  const powers = Array.from({ length: last - first + 1 }, (_, at) => 10 ** (first + at));
  return powers.filter((_, at) => at % Math.ceil(powers.length / 5) === 0);
}

function figure(value) {
  const notation = Math.abs(value) >= 1e6 ? "compact" : "standard";
  return value.toLocaleString("en", { maximumSignificantDigits: 6, notation });
}

function stroke(band) {
  const dashes = DASHES[band % DASHES.length];
  return { stroke: COLOURS[band % COLOURS.length], "stroke-width": 2.5, "stroke-dasharray": dashes };
}

function chart({ label, caption, periods, levels, bands, marks, dots }) {
  const [width, height, left, top] = [480, 320, 66, 8];
  const [across, down] = [width - left - 22, height - top - 46];
  const margin = 0.04 * (levels[1] - levels[0]);
  const [low, high] = [levels[0] - margin, levels[1] + margin];
  const x = (period) => across * Math.log(period / periods[0]) / Math.log(periods[1] / periods[0]);
  const y = (level) => Math.min(Math.max(down * (high - level) / (high - low), -1e4), 1e4);
  const points = (at, values) => values.map((value, i) => `${x(at[i])},${y(value)}`);
  const text = (words, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, words);

  const axes = svg("g", { transform: `translate(${left} ${top})` },
    ...levelTicks(low, high).flatMap((level) => [
      svg("line", { class: "grid", x2: across, y1: y(level), y2: y(level) }),
      text(figure(level), { x: -6, y: y(level) + 5, "text-anchor": "end" })]),
    ...periodTicks(...periods).flatMap((period) => [
      svg("line", { class: "grid", y2: down, x1: x(period), x2: x(period) }),
      text(figure(period), { x: x(period), y: down + 18 })]),
    text("Return period (years)", { x: across / 2, y: down + 40 }),
    text(label.slice(0, 38), { transform: `translate(${13 - left} ${down / 2}) rotate(-90)` }));
  // An svg within an svg cuts off whatever leaves it.
  const plot = svg("svg", { x: left, y: top, width: across, height: down },
    ...bands.map((band, i) => svg("polygon", {
      points: [...points(band.periods, band.lower), ...points(band.periods, band.upper).reverse()],
      fill: stroke(i).stroke, "fill-opacity": bands.length > 1 ? 0.07 : 0.2,
      ...stroke(i), "stroke-width": 0.8 })),
    ...bands.map((band, i) =>
      svg("polyline", { points: points(band.periods, band.value), fill: "none", ...stroke(i) })),
    ...marks.flatMap((mark) => [
      svg("polyline", { points: points(mark.periods, mark.levels), ...stroke(mark.band),
        "stroke-dasharray": "", "stroke-width": 4 }),
      svg("circle", { cx: x(mark.periods[1]), cy: y(mark.levels[1]), r: 5, fill: "white",
        ...stroke(mark.band), "stroke-dasharray": "" })]),
    ...dots.map(([period, level]) => svg("circle", { cx: x(period), cy: y(level), r: 2.5 })));
  const legend = bands.map((band, i) => html("span", {},
    svg("svg", { viewBox: "0 0 32 10" }, svg("line", { x2: 32, y1: 5, y2: 5, ...stroke(i) })), band.name));
  return html("figure", {},
    svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img",
      "aria-label": `Return levels of ${label}` }, axes, plot),
    html("div", { class: "legend" }, ...(bands.length > 1 ? legend : [])),
    html("figcaption", {}, caption));
}

addEventListener("beforeunload", (event) => {
  if (!unsent.size) return;
  send();
  event.preventDefault();
});
send();
