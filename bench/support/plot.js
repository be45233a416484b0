/**
 * Line charts of shares against a threshold, as one SVG: a row for each panel, with a chart for each
 * field and then the legend. It paints its own background, so it reads the same on any page.
 */

/** Okabe and Ito's colours, each with its own mark, so that no reader depends on colour alone. */
const STYLES = [
  { colour: '#0072b2', mark: 'm-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0' },
  { colour: '#d55e00', mark: 'm-3-3h6v6h-6z' },
  { colour: '#009e73', mark: 'm0-4l4 7h-8z' },
];
const CHART = { width: 270, height: 180, left: 48, top: 58, gap: 52 };
const ROW_HEIGHT = 286;
const LEGEND_WIDTH = 190;
const TICKS = [0, 0.2, 0.4, 0.6, 0.8, 1];

/** A panel is `{ title, series }`; a series `{ name, colour, dashed, points }`, a point a threshold. */
export function plotPanels(panels, thresholds, fields) {
  const leftOf = (column) => CHART.left + column * (CHART.width + CHART.gap);
  const [width, height] = [leftOf(fields.length) + LEGEND_WIDTH, panels.length * ROW_HEIGHT + 6];
  const rows = panels.flatMap(({ title, series }, at) => [
    `<g transform="translate(0 ${at * ROW_HEIGHT})">`,
    text(16, 26, title, 'font-size="15" font-weight="bold"'),
    ...fields.flatMap((field, column) => chart(leftOf(column), field, series, thresholds)),
    ...legend(leftOf(fields.length) - CHART.gap / 2, series),
    '</g>',
  ]);
  return svg(width, height, `${fields.join(' and ')} by threshold`, rows);
}

export function svg(width, height, title, shapes) {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="sans-serif" font-size="12" fill="#1f2328">`,
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" rx="8" fill="#fff"/>`,
    ...shapes,
    '</svg>\n',
  ].join('\n');
}

function chart(left, field, series, thresholds) {
  const x = (share) => Number((left + share * CHART.width).toFixed(1));
  const y = (share) => Number((CHART.top + (1 - share) * CHART.height).toFixed(1));
  const grid = TICKS.map((tick) => `M${x(0)} ${y(tick)}H${x(1)}M${x(tick)} ${y(0)}V${y(1)}`);
  return [
    text(x(0.5), y(1) - 10, field, 'text-anchor="middle" font-size="13"'),
    text(x(0.5), y(0) + 34, 'threshold', 'text-anchor="middle"'),
    `<path d="${grid.join('')}" stroke="#d8dee4"/>`,
    ...TICKS.map((tick) => text(x(tick), y(0) + 17, tick, 'text-anchor="middle"')),
    ...TICKS.map((tick) => text(x(0) - 7, y(tick) + 4, tick, 'text-anchor="end"')),
    // The first series is drawn last, on top.
    ...series.toReversed().flatMap((entry) => {
      const places = entry.points.flatMap((point, at) =>
        Number.isFinite(point[field]) ? [`${x(thresholds[at])} ${y(point[field])}`] : [],
      );
      return line(entry, places, places);
    }),
  ];
}

function legend(left, series) {
  return series.flatMap((entry, at) => {
    const y = CHART.top + 8 + at * 22;
    const ends = [`${left} ${y}`, `${left + 34} ${y}`];
    return [...line(entry, ends, [`${left + 17} ${y}`]), text(left + 42, y + 4, entry.name)];
  });
}

function line({ colour: style, dashed }, places, marked) {
  const { colour, mark } = STYLES[style];
  const stroke = dashed ? 'stroke-width="1.4" stroke-dasharray="5 3"' : 'stroke-width="2"';
  const marks = marked.map((place) => `M${place}${mark}`).join('');
  return [
    `<path d="M${places.join('L')}" fill="none" stroke="${colour}" ${stroke}/>`,
    `<path d="${marks}" fill="${dashed ? '#fff' : colour}" stroke="${colour}"/>`,
  ];
}

export function text(x, y, words, attributes = '') {
  return `<text x="${x}" y="${y}" ${attributes}>${words}</text>`;
}
