// Package exporter writes a ledger out: as a workbook or a CSV table, as an Open
// Cap Format package, as an accounting journal (journal.go), or as its event log.
//
// A spreadsheet is made of tables, each a list of typed values (table.go) that
// knows nothing of the file it goes to (csv.go, xlsx.go). The tables of what is
// held (register.go) use the headers that an import reads, so importing them
// gives the same cap table. The summary, the histories, the books and the
// models of a round or an exit are for people.
package exporter
