/**
 * A text that outlasts a reload, where the browser allows that. Services behind one proxy share an
 * origin, so the path is part of the key.
 * @param {'sessionStorage' | 'localStorage'} storage
 * @param {string} name
 */
export function kept(storage, name) {
  const key = `joinwatch ${location.pathname} ${name}`;
  let value = attempt(() => window[storage].getItem(key));
  return {
    get: () => value,
    /** @param {string | null} next */
    set(next) {
      value = next;
      attempt(() =>
        next === null ? window[storage].removeItem(key) : window[storage].setItem(key, next),
      );
    },
  };
}

/**
 * @template Result
 * @param {() => Result} use
 */
function attempt(use) {
  try {
    return use();
  } catch {
    return null;
  }
}
