/** A problem that the operator can fix. The CLI prints its message, one line, without a stack. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
}
