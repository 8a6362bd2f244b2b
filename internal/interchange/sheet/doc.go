// Package sheet says what a spreadsheet holds, as a [Book] of securities, classes and wallets.
// It knows nothing of any ledger. Package grid cuts the file into cells for it, and package spelling
// reads the numbers and dates in them.
//
// # The rule
//
// A guess that changes a total is never silent. Where the file's own words or arithmetic settle what
// something means, that is used. Where they do not, the reader does one of two things, and its
// functions are named after them:
//
//   - It asks, if the file gives reason to think that the plain reading is wrong. That refuses the
//     import, and names the option that settles the matter. A status "Not issued" is asked about.
//   - It doubts, if something is merely unknown. That is a warning, which names the same option.
//     A column of figures headed Desk is doubted.
//
// The options, and the helpers that ask and doubt, are in options.go.
//
// # The steps
//
// read.go takes a file through these steps, and [table.read] takes each table through 3 to 6.
//
//  1. Tables (headers.go). A sheet is cut at each row of headers.
//  2. Headers (meanings.go, columns.go). Each column gets the meaning that its header, or the user, names.
//  3. Rows (rows*.go). Rows of data are told from totals, headings and notes, and the table ends at its total.
//  4. Other columns (columns_*.go). An unknown column gets a meaning from its cells or from arithmetic:
//     EUR and USD are currencies, and a column that is the sum of two others is their total.
//  5. Questions (question_*.go). The table is searched for signs that its rows do not simply add up,
//     such as a holder called "Granted", or a register that is listed twice.
//  6. Records (shape.go). The table is read as a list of certificates or grants (list*.go), a history
//     (history*.go), a summary with a column for each class (summary.go), or wallets (wallets.go).
//     A [line] reads one row's cells. It refuses 1.234 or 03/04/2024 unless other cells say how to
//     read them (notation.go).
//  7. Checks (check_*.go). Stated totals and percentages are compared with the records. Those that need
//     the ledger's conversion ratios wait for [Book.Verify].
//
// Last, the tables are joined, so that a summary only checks the certificates beside it (merge.go), and
// every column and row is reported as imported, used as a check or left out (account.go).
//
// A ledger's own exports are known by their headers, and need none of the guessing (exported.go).
// Examples of whole files, with what they must give, are in the importer's testdata.
package sheet
