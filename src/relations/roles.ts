/** A key is often named for the part that a row plays (`manager_id`), and not for its table (`staff`). */
import { wordSet } from './words.js';

const ROLES: readonly (readonly [roles: string, players: string])[] = [
  [
    `rep representative salesperson salesman manager supervisor boss agent clerk cashier technician
    head lead leader operator engineer driver`,
    'employee emp staff user person',
  ],
  [
    `owner author creator editor assignee reviewer approver reporter requester sender recipient
    receiver follower followee friend moderator organizer by assigned`,
    'user employee staff person member',
  ],
  ['buyer client purchaser payer payee guest bill billed sold', 'customer user'],
  ['seller vendor manufacturer', 'supplier vendor user company'],
  ['origin destination departure arrival pickup dropoff', 'airport station port location city'],
  ['winner loser opponent home away', 'team player club'],
  ['teacher instructor advisor tutor', 'teacher instructor professor faculty staff'],
  ['physician surgeon', 'doctor'],
  ['capital birthplace hometown', 'city'],
  ['nationality citizenship', 'country'],
  ['carrier courier via', 'shipper carrier'],
  ['employer', 'company organization'],
  ['prerequisite prereq', 'course'],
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
