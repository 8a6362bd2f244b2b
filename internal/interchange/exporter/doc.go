// Package exporter writes a ledger out: as a workbook or a CSV table, as an Open
// Cap Format package, or as its event log.
//
// A spreadsheet is made of tables, each a list of typed values (table.go) that
// knows nothing of the file it goes to (csv.go, xlsx.go). The tables of what is
// held (register.go) use the headers that an import reads, so importing them
// gives the same cap table. The summary and the histories are for people.
package exporter
