/** The child's side of `measureCall`: node call.js MODULE EXPORT INPUT. */
const [url, name, input] = process.argv.slice(2);
const exported = await import(url);
console.log(JSON.stringify((await exported[name](JSON.parse(input))) ?? {}));
