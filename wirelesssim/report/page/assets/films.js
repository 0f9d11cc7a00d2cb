// Plays a stream's filmstrip, with a playhead on its tracks.

if (DATA.films.length) {
  const SLOWEST_MS = 1000, QUICKEST_MS = 120, ROW = 58;
  const slider = byId("film-place"), button = byId("film-play");
  let film, timer, heads, readings;

  const reading = (track, value) =>
    value === null ? "–" : track.levels[value] || minus(Number(value.toPrecision(3)));

  function drawTracks() {
    const width = byId("film-tracks").clientWidth, times = film.capture_ms;
    const x = scale(times[0], times.at(-1), 4, width - 4);
    heads = [];
    readings = film.lines.map(() => html("b"));
    const rows = film.lines.map((track, place) => {
      const known = track.values.filter((value) => value !== null);
      const y = scale(Math.min(...known), Math.max(...known), ROW - 26, 5);
      const steps = track.values.map((value, i) =>
        value === null ? "" : `${i && track.values[i - 1] !== null ? "L" : "M"}${x(times[i])} ${y(value)}h0`);
      heads.push(line(0, 0, 0, ROW - 22, "playhead"));
      return html("div", {}, html("span", {}, track.label, ": ", readings[place]),
        svg("svg", { width, height: ROW - 22, "aria-hidden": "true" },
          svg("path", { d: steps.join(""), class: "track" }), heads.at(-1)));
    });
    byId("film-tracks").replaceChildren(...rows);
    heads.x = x;
    show();
  }

  function show() {
    const place = Number(slider.value), state = film.states[place];
    byId("film-strip").style.transform = `translateX(${(-100 * place) / film.states.length}%)`;
    byId("film-status").textContent =
      `Picture ${film.first + place}, captured at ${(film.capture_ms[place] / 1000).toFixed(2)} s${state && `: ${state}`}`;
    for (const head of heads) head.setAttribute("transform", `translate(${heads.x(film.capture_ms[place])})`);
    film.lines.forEach((track, i) => (readings[i].textContent = reading(track, track.values[place])));
  }

  function play(playing) {
    clearInterval(timer);
    button.textContent = playing ? "Pause" : "Play";
    const count = film.states.length, gap = (film.capture_ms.at(-1) - film.capture_ms[0]) / (count - 1 || 1);
    const step = () => {
      slider.value = (Number(slider.value) + 1) % count;
      show();
    };
    timer = playing ? setInterval(step, Math.min(Math.max(gap, QUICKEST_MS), SLOWEST_MS)) : null;
  }

  function choose() {
    film = DATA.films[byId("film-point").selectedIndex];
    Object.assign(byId("film-strip"), { src: film.url, alt: `The display during ${film.title}` });
    byId("film-strip").style.width = `${100 * film.states.length}%`;
    byId("film-screen").style.aspectRatio = film.width / film.height;
    slider.max = film.states.length - 1;
    drawTracks();
    play(Boolean(timer));
  }

  byId("film-point").addEventListener("change", choose);
  button.addEventListener("click", () => play(!timer));
  slider.addEventListener("input", show);
  onResize(byId("film-tracks"), drawTracks);
  choose();
}
