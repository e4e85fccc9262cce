import { Piscina } from 'piscina';
import { TaskLink } from '../src/contract/task-link.js';
import { transferable, type Task } from '../src/contract/tasks.js';
import { runTask } from '../src/tasks/run-task.js';

export default async function solver({ task, slot }: { task: Task; slot: number }): Promise<unknown> {
  const outcome = await runTask(task, new TaskLink(Piscina.workerData, slot));
  const buffers = transferable(outcome.plan?.input.bytes ?? outcome.body);
  if (buffers.length === 0) return outcome;
  return Piscina.move({ [Piscina.transferableSymbol]: buffers, [Piscina.valueSymbol]: outcome } as never);
}
