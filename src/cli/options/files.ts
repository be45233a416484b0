/** The settings that say how files are read. */
import type { OptionSpec } from './table.js';

export const FILE_SETTINGS = {
  separator: {
    type: 'text',
    argument: 'character',
    help: 'what separates the cells of text files: a character, tab or auto (default auto)',
    stored: true,
  },
  encoding: {
    type: 'text',
    argument: 'name',
    help: 'the encoding of text files, such as windows-1250 (default auto)',
    stored: true,
  },
  headerLine: {
    type: 'line',
    argument: 'line',
    help: "the line that holds a file's header: a number, none or auto (default auto)",
    stored: true,
  },
  decimal: {
    type: 'text',
    argument: 'mark',
    help: 'the decimal mark in files: point, comma, auto, or none to leave numbers as written (default auto)',
    stored: true,
  },
  dateOrder: {
    type: 'text',
    argument: 'order',
    help: 'the order of dates in files: dmy, mdy, ymd, auto, or none to leave them as written (default auto)',
    stored: true,
  },
  files: {
    type: 'rules',
    argument: 'json',
    help: 'the five options above for some files only, as [{"path":"de/*","decimal":"comma"}]; "" clears the list',
    stored: true,
  },
} as const satisfies Record<string, OptionSpec>;
