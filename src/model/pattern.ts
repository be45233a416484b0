/** Name patterns: `*` is any run of characters, `?` any one, and `\` takes the next as it is. */

const ANY_RUN = Symbol('*');
const ANY_ONE = Symbol('?');

type Token = string | typeof ANY_RUN | typeof ANY_ONE;

export type Matcher = (name: string) => boolean;

export function compilePattern(pattern: string): Matcher {
  const tokens = Array.from(pattern.matchAll(/\\(.)|./gsu), ([text, escaped]): Token => {
    if (text === '*') return ANY_RUN;
    return text === '?' ? ANY_ONE : (escaped ?? text);
  });
  return (name) => matches(tokens, Array.from(name));
}

/** Only the last `*` is ever retried, so no pattern takes exponential time. */
function matches(tokens: readonly Token[], name: readonly string[]): boolean {
  let token = 0;
  let star = -1;
  let resume = 0;
  for (let at = 0; at < name.length; ) {
    if (tokens[token] === ANY_RUN) {
      star = token++;
      resume = at;
    } else if (tokens[token] === ANY_ONE || tokens[token] === name[at]) {
      token++;
      at++;
    } else if (star < 0) return false;
    else {
      token = star + 1;
      at = ++resume;
    }
  }
  while (tokens[token] === ANY_RUN) token++;
  return token === tokens.length;
}
