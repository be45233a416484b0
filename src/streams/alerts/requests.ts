/** An alert as each type of destination takes it. */
import { createHmac } from 'node:crypto';
import type { Outgoing } from '../delivery/post.js';
import type { Alert } from './alert.js';
import type { Destination } from './entry.js';
import { wordsOf } from './wording.js';

/** Slack refuses a section of over 3,000 characters. The rest is for the last line. */
const SLACK_CHARACTERS = 2900;
const SLACK_LINES = 15;
const WORD_JOINER = '\u2060';

export function requestFor(alert: Alert, destination: Destination): Outgoing {
  const { url } = destination;
  if (destination.type === 'slack')
    return { url, headers: { 'content-type': 'application/json' }, body: slackMessage(alert) };
  const body = cloudEvent(alert);
  // The time is the attempt's, since receivers refuse an old one as a replay.
  const timestamp = `${Math.floor(Date.now() / 1000)}`;
  const signature = createHmac('sha256', destination.key)
    .update(`${alert.id}.${timestamp}.${body}`)
    .digest('base64');
  const headers = {
    'content-type': 'application/cloudevents+json; charset=utf-8',
    'webhook-id': alert.id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
  return { url, headers, body };
}

function cloudEvent(alert: Alert): string {
  const { title } = wordsOf(alert, (name) => `"${name}"`);
  return JSON.stringify({
    specversion: '1.0',
    id: alert.id,
    source: `urn:joinwatch:${alert.index}`,
    type: `joinwatch.alert.${alert.type}`,
    time: alert.time,
    datacontenttype: 'application/json',
    data: { entry: alert.entry, title, ...alert.data },
  });
}

function slackMessage(alert: Alert): string {
  const { title, lines, unlisted } = wordsOf(alert, slackName);
  let text = `*${title}*`;
  let shown = 0;
  for (const line of lines.slice(0, SLACK_LINES)) {
    if (text.length + line.length + 3 > SLACK_CHARACTERS) break;
    text += `\n• ${line}`;
    shown++;
  }
  const more = lines.length - shown + unlisted;
  if (more > 0) text += `\n… and ${more.toLocaleString('en-US')} more`;
  // `verbatim` and `parse` stop Slack from making links and mentions of plain text.
  const blocks = [{ type: 'section', text: { type: 'mrkdwn', text, verbatim: true } }];
  return JSON.stringify({ text, blocks, parse: 'none', unfurl_links: false, unfurl_media: false });
}

/** Code that the name cannot close, with nothing in it that reads as a mention or an address. */
function slackName(name: string): string {
  const safe = name
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('`', 'ˋ')
    .replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, ' ')
    .replace(/@|:(?=\/\/)/g, `$&${WORD_JOINER}`);
  return `\`${safe || ' '}\``;
}
