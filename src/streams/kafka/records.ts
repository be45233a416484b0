/** What the service keeps in the state. Keys and shapes are stored format: docs/kafka.md lists them. */
export const RECORDS = {
  cluster: 'k:cluster',
  topic: (name: string): string => `k:t:${name}`,
  letters: 'k:letters',
  letter: (number: number): string => `k:d:${number}`,
  sent: 'k:sent',
} as const;
