// Package permit is how Tallystick's own commands identify themselves to the event store. The package is
// internal, so other programs can make only the zero [Permit], which allows nothing.
package permit

// Permit says what an entry may do beyond what any can.
type Permit struct{ reservedTypes bool }

// ReservedTypes lets an entry emit events whose types start with "ledger.".
var ReservedTypes = Permit{reservedTypes: true}
