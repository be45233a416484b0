/** `npm start`: watches the example lake, in this process, so that signals reach it directly. */
import './setup.js';

// A state of its own leaves the default one free for the user's data.
process.argv.splice(2, 0, 'watch', 'examples/lake', '--state', 'examples/.joinwatch');
await import('../dist/cli/main.js');
