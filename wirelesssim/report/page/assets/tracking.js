// Each receiver-side metric against a full-reference one: correlations, and a scatter plot.

function startTracking({ references, trackers, images, dots }) {
  const HUES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#777777"];
  const picker = byId("tracking-reference");
  let chosen = null;

  function meter(value) {
    const style = `--share: ${100 * Math.abs(value)}%`;
    const bar = html("i", { class: value < 0 ? "behind" : "ahead", style });
    const text = value === null ? "–" : minus(value.toFixed(3));
    return html("td", {}, html("div", { class: "meter" }, html("span", {}, text), bar));
  }

  function showTable() {
    const reference = picker.selectedIndex;
    const merit = (tracker) => tracker.within[reference] ?? -2;
    const ranked = [...trackers].sort((a, b) => merit(b) - merit(a));
    chosen ??= ranked[0];
    const rowOf = (tracker) => {
      const change = () => {
        chosen = tracker;
        showScatter();
      };
      const input = html("input", { type: "radio", name: "tracker", checked: tracker === chosen, change });
      const name = html("span", {}, tracker.label, html("small", {}, `${tracker.column}, ${tracker.kind}`));
      const head = html("th", { scope: "row" }, html("label", {}, input, name));
      return html("tr", {}, head, meter(tracker.within[reference]), meter(tracker.pooled[reference]));
    };
    byId("tracking-table").tBodies[0].replaceChildren(...ranked.map(rowOf));
    showScatter();
  }

  function showScatter() {
    const reference = references[picker.selectedIndex];
    const shown = images
      .map((image, i) => [dots[reference.column][i], dots[chosen.column][i], image])
      .filter((dot) => !dot.includes(null));
    const width = Math.max(byId("scatter").clientWidth, 260);
    const [left, right, top, bottom] = [62, width - 12, 8, Math.min(0.62 * width, 360)];
    const extent = (axis) => {
      const values = shown.length ? shown.map((dot) => dot[axis]) : [0, 1];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const margin = 0.04 * (high - low) || 0.5;
      return [low - margin, high + margin];
    };
    const [x, y] = [scale(...extent(0), left, right), scale(...extent(1), bottom, top)];
    const upright = { class: "strong", transform: "rotate(-90)" };
    const parts = [
      ticks(...extent(0), (right - left) / 55).flatMap((value) => [
        line(x(value), top, x(value), bottom, "grid"),
        label(x(value), bottom + 13, short(value)),
      ]),
      ticks(...extent(1), 7).flatMap((value) => [
        line(left, y(value), right, y(value), "grid"),
        label(left - 7, y(value), short(value), "end"),
      ]),
      [line(left, top, left, bottom, "level"), line(left, bottom, right, bottom, "level")],
      shown.map(([across, up, image]) =>
        svg("circle", { cx: x(across), cy: y(up), r: 2.8, fill: HUES[image % HUES.length], opacity: 0.55 }),
      ),
      label((left + right) / 2, bottom + 33, reference.label, "middle", { class: "strong" }),
      label(-(top + bottom) / 2, 7, chosen.label, "middle", upright),
    ];
    const described = { role: "img", "aria-label": `${chosen.label} against ${reference.label}` };
    const frame = { width: "100%", viewBox: `0 0 ${width} ${bottom + 44}`, ...described };
    byId("scatter").replaceChildren(svg("svg", frame, ...parts));
  }

  picker.addEventListener("change", showTable);
  onResize(byId("scatter"), showScatter);
  showTable();
}

if (DATA.tracking) startTracking(DATA.tracking);
