import type { Command } from '../command';
import { auditCommand } from './audit';
import { challengeCommands } from './challenges';
import { clientCommands } from './clients';
import { personCommands } from './people';
import { roleCommands } from './roles';

export const adminCommands: Command[] = [
  ...clientCommands,
  ...personCommands,
  ...roleCommands,
  ...challengeCommands,
  auditCommand,
];
