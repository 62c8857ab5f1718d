import { createServer } from 'node:http';
import { betterAuth } from 'better-auth';
import { toNodeHandler } from 'better-auth/node';
import { options } from './options.ts';

createServer({ keepAliveTimeout: 65_000 }, toNodeHandler(betterAuth(options))).listen(
  Number(process.env.PORT),
  '127.0.0.1',
);
