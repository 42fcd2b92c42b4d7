// Runs Deno with these arguments. The system counts a parent's memory towards its child's peak, and this one is small.
const { code } = await new Deno.Command(Deno.execPath(), { args: Deno.args }).spawn().status;
Deno.exit(code);
