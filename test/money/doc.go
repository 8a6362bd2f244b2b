// Package money tests the wallets as a whole. Random histories are played against a model that
// shares no code with the product, and every read, hledger's reading of the journal included, must
// agree with it.
package money
