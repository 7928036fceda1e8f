// Package embedded passes sources from the module's root package, which exports nothing, to package carried.
// Those of the probe go to package synchook. Both compile them into a user's program before it runs.
package embedded

import "embed"

// Sources is part of lockbench's own tree. The root package sets it when it is initialised.
var Sources embed.FS
