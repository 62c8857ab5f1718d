import type { Command } from '../command';
import { auditCommand } from './audit';
import { challengeCommands } from './challenges';
import { applyCommand } from './client-apply';
import { clientCommands } from './clients';
import { importCommand } from './import';
import { personCommands } from './people';
import { roleCommands } from './roles';
import { upstreamCommands } from './upstreams';

export const adminCommands: Command[] = [
  ...clientCommands,
  applyCommand,
  ...personCommands,
  importCommand,
  ...roleCommands,
  ...upstreamCommands,
  ...challengeCommands,
  auditCommand,
];
