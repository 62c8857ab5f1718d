import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: { include: ['{app,docs,lib,packages}/**/*.test.ts'], testTimeout: 60_000, maxWorkers: '100%' },
});
