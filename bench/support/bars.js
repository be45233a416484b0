/** Bar charts of times, one under another, as one SVG. Each panel has its own linear scale. */
import { svg, text } from './plot.js';

const WIDTH = 760;
const BAR = { left: 250, longest: 410, height: 16, step: 24 };
const TITLE_HEIGHT = 44;

/** A panel is `{ title, format, bars }`, and a bar `{ name, value, ours }`. */
export function plotBars(title, panels) {
  const shapes = [];
  let y = 0;
  for (const { title: heading, format, bars } of panels) {
    shapes.push(text(16, y + 30, heading, 'font-size="14" font-weight="bold"'));
    y += TITLE_HEIGHT;
    const largest = Math.max(...bars.map(({ value }) => value));
    for (const { name, value, ours } of bars) {
      const width = Math.max(2, Math.round((BAR.longest * value) / largest));
      shapes.push(
        text(BAR.left - 10, y + 12, name, 'text-anchor="end"'),
        `<rect x="${BAR.left}" y="${y}" width="${width}" height="${BAR.height}" fill="${ours ? '#0072b2' : '#afb8c1'}"/>`,
        text(BAR.left + width + 8, y + 12, format(value)),
      );
      y += BAR.step;
    }
  }
  return svg(WIDTH, y + 12, title, shapes);
}
