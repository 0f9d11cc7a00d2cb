// The received pictures, with a control for the scheme and one for each swept key.

function startGallery({ keys, points, urls, measures, main_measures: mainMeasures, damage }) {
  const ABSENT = -1;
  const ofFirstScheme = points.filter(({ codes }) => codes[0] === points[0].codes[0]);
  let point = ofFirstScheme[Math.floor(ofFirstScheme.length / 2)]; // the ends tend to show little
  const wanted = [...point.codes]; // remembered through schemes that do not sweep a key

  /** The codes that a key takes: of any point for the scheme, else within the scheme shown. */
  function codesOf(key) {
    const among = points.filter((other) => key === 0 || other.codes[0] === point.codes[0]);
    const codes = new Set(among.map((other) => other.codes[key]));
    return [...codes].filter((code) => code !== ABSENT).sort((a, b) => a - b);
  }

  /** Go to the nearest point with this code, since not every combination need have pictures. */
  function choose(key, code) {
    wanted[key] = code;
    const distance = ({ codes }) =>
      codes.reduce((sum, own, i) => sum + (own === ABSENT ? 0 : Math.abs(own - wanted[i])), 0);
    point = points
      .filter(({ codes }) => codes[key] === code && (key === 0 || codes[0] === point.codes[0]))
      .reduce((best, other) => (distance(other) < distance(best) ? other : best));
    show();
  }

  function control({ label: name, values }, key) {
    const id = `gallery-key-${key}`;
    const place = () => codesOf(key).indexOf(point.codes[key]);
    const go = (to) => to in codesOf(key) && choose(key, codesOf(key)[to]);
    const field = key
      ? html("input", { id, type: "range", min: 0, input: () => go(field.valueAsNumber) })
      : html("select", { id, change: () => go(field.selectedIndex) }, codesOf(0).map((code) => html("option", {}, values[code])));
    const button = (text, words, by) =>
      html("button", { type: "button", "aria-label": `${words}: ${name}`, click: () => go(place() + by) }, text);
    const [back, on, output] = [button("‹", "Previous", -1), button("›", "Next", 1), html("output", { "aria-hidden": "true" })];
    const node = html("div", { class: "control" }, html("label", { for: id }, name, key > 0 && output), html("div", { class: "stepper" }, back, field, on));
    const update = () => {
      const [last, text] = [codesOf(key).length - 1, values[point.codes[key]] || "–"];
      node.hidden = last < 1;
      if (key) Object.assign(field, { max: last, value: place(), ariaValueText: text });
      else field.selectedIndex = place();
      output.textContent = text;
      back.ariaDisabled = place() <= 0;
      on.ariaDisabled = place() === last;
    };
    return { node, update };
  }

  /** The picture or, if asked for, its damage map: the picture in grey under the tints of its cells. */
  function urlOf({ url: place }) {
    const map = byId("damage-map")?.checked && damage.maps[place];
    if (!map) return urls[place];
    const { width, height } = map;
    const covered = (side) => Math.ceil(side / damage.cell) * damage.cell;
    const layer = (more) => svg("image", { preserveAspectRatio: "none", ...more });
    const drawing = svg(
      "svg",
      { width, height, viewBox: `0 0 ${width} ${height}` },
      svg("filter", { id: "grey" }, svg("feColorMatrix", { type: "saturate", values: 0 })),
      layer({ href: urls[place], width, height, filter: "url(#grey)" }),
      layer({ href: map.tints, width: covered(width), height: covered(height) }),
    );
    return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawing))}`;
  }

  function pictureOf(picture, place) {
    const image = html("img", { src: urlOf(picture), alt: `${picture.title} picture` });
    const open = () => {
      const views = point.pictures.map((other) => ({ ...other, url: urlOf(other) }));
      const shape = image.naturalWidth / image.naturalHeight;
      enlarge(views, place, `width: min(90vw, (96vh - 6rem) * ${shape})`);
    };
    const scores = picture.scores.slice(0, byId("all-measures").checked ? undefined : mainMeasures);
    return html(
      "figure",
      {},
      html("button", { type: "button", class: "enlarge", title: "Enlarge", click: open }, image),
      html(
        "figcaption",
        {},
        html("p", {}, html("b", {}, picture.title), html("small", {}, picture.detail)),
        html("dl", {}, scores.map((score, i) => html("div", {}, html("dt", {}, measures[i]), html("dd", {}, score)))),
      ),
    );
  }

  function show() {
    controls.forEach(({ update }) => update());
    byId("gallery-point").textContent = point.description;
    const row = byId("gallery-pictures");
    row.style.minHeight = `${row.offsetHeight}px`; // so that nothing jumps while pictures decode
    row.replaceChildren(...point.pictures.map(pictureOf));
    Promise.allSettled([...row.querySelectorAll("img")].map((image) => image.decode())).then(() => (row.style.minHeight = ""));
    drawTimeline(point);
  }

  const controls = keys.map(control);
  if (points.length > 1) byId("gallery-controls").append(...controls.map(({ node }) => node));
  byId("all-measures").addEventListener("change", show);
  byId("damage-map")?.addEventListener("change", ({ target }) => {
    byId("damage-legend").hidden = !target.checked;
    show();
  });
  onResize(byId("timeline"), () => drawTimeline(point));
  show();
}

if (DATA.gallery) startGallery(DATA.gallery);
