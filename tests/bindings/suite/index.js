/**
 * What every editor binding must do, on the stock editor in two browsers. A driver in ../drivers says how its
 * editor is worked by mouse and keys, and `look` says what it shows.
 */
import { roomForFile } from '../support/room.js';
import { testAccess } from './access.js';
import { testConflicts } from './conflicts.js';
import { testCosts } from './costs.js';
import { testFiles } from './files.js';

/** `testOwn` adds the tests that only this editor needs. */
export function testBinding(driver, testOwn) {
  const room = roomForFile(driver);
  for (const add of [testConflicts, testAccess, testFiles, testCosts, testOwn]) add?.(room, driver);
}
