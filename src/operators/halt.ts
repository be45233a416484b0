/**
 * Aborts when the whole process must give up its work, as for lack of memory. A batch or a load
 * then fails at its next pause, with the abort's reason, and writes nothing.
 */
export const halt = new AbortController();
