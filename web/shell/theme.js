/** Light or dark: the system's choice, until the user makes another. */
import { byId } from './dom.js';
import { kept } from './kept.js';

export function startTheme() {
  const chosen = kept('localStorage', 'theme');
  const system = matchMedia('(prefers-color-scheme: dark)');
  const systemTheme = () => (system.matches ? 'dark' : 'light');
  const otherTheme = () => ((chosen.get() ?? systemTheme()) === 'dark' ? 'light' : 'dark');
  const button = byId('theme');
  const apply = () => {
    document.documentElement.style.colorScheme = chosen.get() ?? '';
    button.title = `Switch to ${otherTheme()}`;
    button.ariaLabel = button.title;
  };
  button.addEventListener('click', () => {
    chosen.set(otherTheme() === systemTheme() ? null : otherTheme());
    apply();
  });
  system.addEventListener('change', apply);
  apply();
}
