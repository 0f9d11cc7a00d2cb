// The packets of one trial: a strip for each path, with its gain above its packets.

const FATE_SIGNS = { "": "", o: "●", x: "×", v: "▼", ">": "▶" };

function drawTimeline(point) {
  const { strips } = point;
  const replay = html("code", {}, `wirelesssim replay FOLDER --row ${point.median_row}`);
  const said = strips ? strips.note : "This page holds no timeline for this point.";
  byId("timeline-note").replaceChildren(`${said} To redo the trial: `, replay);
  byId("timeline").replaceChildren(...(strips ? [timelineOf(strips)] : []));
  byId("timeline-legend").replaceChildren(...(strips ? fateLegend(strips) : []));
}

function fateCounts(strips) {
  return DATA.gallery.fates
    .map((fate, code) => [...fate, strips.events.filter((event) => event[6] === code).length])
    .filter((fate) => fate[3] > 0);
}

function fateLegend(strips) {
  return fateCounts(strips).map(([words, colour, marker, count]) => {
    const swatch = html("i", { style: `background: ${colour}`, "aria-hidden": "true" }, FATE_SIGNS[marker] || "\u00a0");
    return html("li", {}, swatch, `${words}: ${count}`);
  });
}

function timelineOf(strips) {
  const width = Math.max(byId("timeline").clientWidth, 260);
  const [left, right, top, laneHeight] = [58, width - 8, 18, 19];
  const gains = strips.gains.flat().map((pair) => pair[1]).filter((gain) => gain !== null);
  const gainHeight = gains.length ? 58 : 0;
  const lanes = strips.events.some((event) => event[3] > 0) ? 2 : 1;
  const stripHeight = gainHeight + lanes * laneHeight + (gainHeight ? 16 : 8);
  const bottom = top + strips.gains.length * stripHeight - 6;
  const x = scale(0, DATA.gallery.time_steps, left, right);
  const xOfMs = scale(0, strips.span_ms, left, right);
  const range = [Math.min(-30, ...gains) - 10, Math.max(30, ...gains) + 10];

  const parts = ticks(0, strips.span_ms, (right - left) / 70).flatMap((ms) => [
    line(xOfMs(ms), top, xOfMs(ms), bottom, "grid"),
    label(xOfMs(ms), bottom + 12, short(ms)),
  ]);
  strips.gains.forEach((track, path) => {
    const above = top + path * stripHeight;
    const lane = (number) => above + gainHeight + (number + 0.5) * laneHeight;
    const ground = { x: left, y: above - 2, width: right - left, height: stripHeight - (gainHeight ? 10 : 4) };
    parts.unshift(svg("rect", { ...ground, rx: 3, class: "ground" }));
    parts.push(label(0, lane(0), `Path ${path}`, "start", { class: "strong" }));
    if (lanes > 1) parts.push(label(left - 8, lane(1), "again", "end"));
    if (gainHeight) parts.push(...gainOf(track, range, x, scale(...range, above + gainHeight - 5, above)));
    for (const event of strips.events.filter((event) => event[0] === path)) {
      parts.push(...packetOf(event, x, lane(Math.min(event[3], 1)), laneHeight - 3));
    }
  });
  if (strips.deadline_ms !== null && strips.deadline_ms <= strips.span_ms) {
    const at = xOfMs(strips.deadline_ms);
    const words = label(at, 6, "deadline for arrival", at > width / 2 ? "end" : "start", { class: "strong" });
    parts.push(line(at, top - 4, at, bottom, "deadline"), words);
  }
  parts.push(label((left + right) / 2, bottom + 30, "Time (ms)", "middle", { class: "strong" }));
  const counts = fateCounts(strips).map((fate) => `${fate[0]}: ${fate[3]}`);
  const described = { role: "img", "aria-label": `Packet timeline. ${counts.join(", ")}` };
  return svg("svg", { width: "100%", viewBox: `0 0 ${width} ${bottom + 40}`, ...described }, parts);
}

function gainOf(track, range, x, y) {
  const steps = track.map(([time, gain], place) => {
    const pen = place === 0 || track[place - 1][1] === null ? "M" : "L";
    return gain === null ? "" : `${pen}${x(time).toFixed(1)} ${y(gain).toFixed(1)}`;
  });
  const levels = ticks(range[0], range[1], 3).filter((gain) => y(range[0]) - y(gain) > 2);
  return [
    line(x(0), y(0), x(DATA.gallery.time_steps), y(0), "level"),
    ...levels.map((gain) => label(x(0) - 8, y(gain), `${short(gain / 10)} dB`, "end", { "font-size": 10 })),
    svg("path", { d: steps.join(""), class: "gain" }),
  ];
}

function packetOf([, sequence, kind, attempt, start, end, fate], x, middle, fullHeight) {
  const [words, colour, marker] = DATA.gallery.fates[fate];
  const [kindWords, share] = DATA.gallery.kinds[kind];
  const span = x(end) - x(start);
  const [width, height] = [Math.max(span - (span > 4 ? 1 : 0), 1), fullHeight * share];
  const tip = svg("title", {}, `Packet ${sequence} (${kindWords}), attempt ${attempt + 1}: ${words}`);
  const bar = svg("rect", { x: x(start), y: middle - height / 2, width, height, rx: 1.5, fill: colour }, tip);
  const roomy = marker && width >= 8 && height >= 8;
  return roomy ? [bar, svg("text", { x: x(start) + width / 2, y: middle, class: "sign" }, FATE_SIGNS[marker])] : [bar];
}
