/** A key is often named for the part that a row plays (`manager_id`), and not for its table (`staff`). */
import { wordSet } from './words.js';

const ROLES: readonly (readonly [roles: string, players: string])[] = [
  [
    'rep representative salesperson salesman manager supervisor boss agent clerk cashier technician',
    'employee staff user person',
  ],
  [
    'owner author creator assignee reviewer approver reporter sender recipient by',
    'user employee person',
  ],
  ['buyer client purchaser payer', 'customer user'],
  ['seller vendor', 'supplier user'],
  ['origin destination', 'airport station location city'],
];

const PLAYERS = new Map(
  ROLES.flatMap(([roles, players]) =>
    Array.from(wordSet(roles), (role) => [role, [...wordSet(players)]] as const),
  ),
);

/** The kinds of row that a name ending in this word may stand for. */
export function playersOf(word: string): readonly string[] {
  return PLAYERS.get(word) ?? [];
}
