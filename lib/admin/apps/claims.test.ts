import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { customClaims } from '@/lib/signin/clients/claims';
import { claimLine, parseClaimLine } from './claim-lines';
import { claimRules } from './claims';

const faultOf = (...rules) => claimRules.safeParse(rules).error?.issues[0].message;

test('for each name, the first rule wins that has no group or one of the person’s', () => {
  const rules = [
    { name: 'role', value: 'admin', group: 'admins' },
    { name: 'role', value: 'user' },
    { name: 'role', value: 'never', group: 'staff' },
    { name: 'quota', value: 0, group: 'staff' },
    { name: 'quota', value: 9, group: 'admins' },
  ];
  expect(customClaims(rules, { groups: [] })).toEqual({ role: 'user' });
  expect(customClaims(rules, { groups: ['Admins', 'staff'] })).toEqual({ role: 'user', quota: 0 });
  expect(customClaims(rules, { groups: ['admins', 'staff'] })).toEqual({ role: 'admin', quota: 0 });
});

test('standard names and Keyward’s own are refused, in any case', () => {
  for (const name of 'sub iss aud exp nonce email Email_Verified groups picture locale cnf events mid aid sco'.split(
    ' ',
  ))
    expect(faultOf({ name, value: 1 }), name).toMatch(/standard claim/);
  for (const name of ['', '__proto__', '_claim_names', 'a b', 'role\u200b', 'x'.repeat(201)])
    expect(faultOf({ name, value: 1 }), name).toMatch(/must be a name/);
  expect(faultOf({ name: 'https://app.example/roles', value: [false, null, { a: '' }] })).toBeUndefined();
});

test('values are bounded, and none is stored other than it was given', () => {
  const valueFault = (value) => faultOf({ name: 'x', value });
  expect(valueFault('a'.repeat(1022))).toBeUndefined();
  expect(valueFault('é'.repeat(512))).toMatch(/1024 bytes/);
  expect(valueFault(JSON.parse(`${'['.repeat(9)}${']'.repeat(9)}`))).toMatch(/levels deep/);
  for (const value of ['\0', '\ud800', { '\0': 1 }]) expect(valueFault(value)).toMatch(/NUL/);
  for (const text of ['9007199254740993', '[1e400]']) expect(valueFault(JSON.parse(text))).toMatch(/too large/);
  expect(faultOf({ name: 'x' })).toBeDefined();
  expect(faultOf(...Array(5).fill({ name: 'x', value: 'a'.repeat(1000) }))).toMatch(/in all/);
});

test('a rule reads back from its line', () => {
  const group = fc.option(fc.constantFrom('staff', 'a=b', 'Équipe [x]', 'a]=b', '"x"', '"'), { nil: undefined });
  const value = fc.oneof(fc.jsonValue(), fc.string(), fc.constantFrom('1', 'true', ' a', '[', 'a\nb', ''));
  const rules = fc.record({ name: fc.constantFrom('role', 'https://a.example/b'), value, group });
  const property = fc.property(rules, (rule) => {
    const line = claimLine(rule);
    expect(line).not.toContain('\n');
    expect(JSON.stringify(parseClaimLine(line))).toBe(JSON.stringify(rule));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  for (const line of ['role', '=x', 'role[]=x', 'role[""]=x', 'role["a]=x', 'role=["a",', 'role={a:1}'])
    expect(parseClaimLine(line)).toBeUndefined();
});
