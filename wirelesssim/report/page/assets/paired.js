// The paired differences of two rivals, as a table with a forest plot.

function startPaired({ rivals, conditions, metrics, gaps, first_shown: firstShown }) {
  const pickers = ["first", "second", "metric"].map((name) => byId(`paired-${name}`));

  /** [mean, low, high] of the first less the second; only one order of a pair is stored. */
  function rowsOf(first, second, metric) {
    const stored = gaps[`${Math.min(first, second)} ${Math.max(first, second)}`] || [];
    const negated = ([mean, low, high]) => [mean, high, low].map((value) => value && -value);
    return stored.map(({ condition, trials, estimates }) => ({
      condition: conditions[condition],
      trials,
      estimate: first < second ? estimates[metric] : negated(estimates[metric]),
    }));
  }

  function verdict([mean, low, high], sign, first, second) {
    if (mean === null || low === null) return ["open", "–"];
    if (low <= 0 && high >= 0) return ["open", low === high ? "equal" : "not resolved"];
    return mean * sign > 0 ? ["ahead", rivals[first]] : ["behind", rivals[second]];
  }

  function show() {
    const [first, second, metric] = pickers.map((picker) => picker.selectedIndex);
    const rows = rowsOf(first, second, metric);
    const values = rows.flatMap((row) => row.estimate).filter((value) => value !== null);
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    const percent = scale(least, most, 3, 97);
    const x = (value) => `${least < most ? percent(value) : 50}%`;
    const reach = Math.max(most, -least) || 1;
    const places = Math.min(Math.max(2 - Math.floor(Math.log10(reach)), reach < 100 ? 2 : 0), 8);
    const text = (value) => (value === null ? "–" : (value > 0 ? "+" : "") + minus(value.toFixed(places)));
    const rowOf = ({ condition, trials, estimate }) => {
      const [mean, low, high] = estimate;
      const [style, better] = verdict(estimate, metrics[metric].sign, first, second);
      const interval = low === high ? "never varied" : `${text(low)} to ${text(high)}`;
      const drawn = svg(
        "svg",
        { "aria-hidden": "true" },
        line(x(0), 0, x(0), "100%", "level"),
        low !== null && line(x(low), "50%", x(high), "50%", "interval"),
        mean !== null && svg("circle", { cx: x(mean), cy: "50%", r: 4.5 }),
      );
      return html(
        "tr",
        {},
        html("th", { scope: "row" }, condition),
        html("td", { class: "number" }, text(mean)),
        html("td", { class: "number open" }, low === null ? "–" : interval),
        html("td", { class: `forest ${style}` }, drawn),
        html("td", { class: style }, better),
        html("td", { class: "number open" }, trials.toLocaleString("en")),
      );
    };
    byId("paired-table").tBodies[0].replaceChildren(...rows.map(rowOf));
    byId("paired-status").textContent = remark(rows, first === second, metrics[metric].sign);
  }

  function remark(rows, same, sign) {
    if (!rows.length) return same ? "Choose two different schemes." : "These two share no condition.";
    const blank = rows.some(({ estimate }) => estimate.includes(null));
    const dashes = " A dash stands where a score is infinite or missing, or the trials are too few.";
    return `${sign > 0 ? "Higher" : "Lower"} is better in this metric; the upright line is zero.${blank ? dashes : ""}`;
  }

  firstShown.forEach((rival, place) => (pickers[place].selectedIndex = rival));
  pickers.forEach((picker) => picker.addEventListener("change", show));
  show();
}

if (DATA.paired) startPaired(DATA.paired);
