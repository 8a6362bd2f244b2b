package sheet

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const plain = "Holder,Class,Shares,Price,Date\nRenée Made-Up,Common,1500000,0.002,2022-05-31\n\"Invented Fund, LP\",Seed,2400,1.5,2023-02-01\n"

var plainRecords = []string{"Renée Made-Up|shares|Common|1500000 at 0.002 on 2022-05-31", "Invented Fund, LP|shares|Seed|2400 at 1.5 on 2023-02-01"}

func encoded(t *testing.T, as encoding.Encoding, text string) string {
	t.Helper()
	out, err := as.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestSavedAnyWay(t *testing.T) {
	for name, text := range map[string]string{
		"plain":              plain,
		"byte-order mark":    "\ufeff" + plain,
		"UTF-16":             encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain),
		"UTF-16 with no BOM": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"windows-1252":       encoded(t, charmap.Windows1252, plain),
		"old Mac line ends":  strings.ReplaceAll(plain, "\n", "\r"),
		"decomposed accent":  strings.Replace(plain, "é", "e\u0301", 1),
		"code fence":         "```csv\n" + plain + "```\n",
		"units row":          strings.Replace(plain, "\n", "\n,,shares,$,\n", 1),
		"repeated header":    strings.Replace(plain, "\n\"", "\nHolder,Class,Shares,Price,Date\n\"", 1),
		"unlabelled total":   plain + ",,1502400,,\n",
		"European": "sep=;\nStakeholder Name;Security Class;Qty;Price/Share;Date Issued\r\nRenée Made-Up;Common;1.500.000;0,002;31.05.2022\r\n" +
			";;;;\r\nInvented Fund, LP;Seed;2.400;1,50;01.02.2023\r\nSumme;;1.502.400;;\r\n",
		"tabs and spaces": "DATE\tNO. OF SHARES\tshare_class\tInvestor\tPurchase Price ($)\n31 May 2022\t1 500 000\tCommon\t Renée  Made-Up \t$0.002\n" +
			"Feb 1, 2023\t2 400\tSeed\tInvented Fund, LP\t$ 1.50",
		"report": "Made-Up Co.,,,\nName:,Made-Up Co.\n\nDetails,,Values,,\nShareholder, \"Share\nClass\", Shares Issued, Price per share, Issue Date,\n" +
			"Renée Made-Up, Common, \"1,500,000\", 0.002, 5/31/2022,\nCommon Total,,\"1,500,000\"\n" +
			"\"Invented Fund, LP\", Seed, \"2,400\", 1.50, 2/1/2023,\nGrand Total:,,\"1,502,400\"\n",
		"sections": "Name,Shares,Price,Date\nCommon\nRenée Made-Up,1500000,0.002,44712\nSeed\n\"Invented Fund, LP\",2400.0,1.5,44958\n",
	} {
		t.Run(name, func(t *testing.T) {
			book, report := readCSV(text, intake.Options{})
			wantRecords(t, book, report, plainRecords...)
			wantProblems(t, report.Warnings)
		})
	}
}

func TestShapes(t *testing.T) {
	for name, c := range map[string]struct {
		text     string
		want     []string
		warnings []string
	}{
		"summary": {
			text: "Shareholder,Common,Series A,Options,Total,% Fully Diluted\nAda,\"500,000\",-,\"1,000\",\"501,000\",83.2%\nFund,,\"100,000\",,\"100,000\",16.6%\n" +
				"Option Pool,,,900,900,0.2%\nTotal,\"500,000\",\"100,000\",\"1,900\",\"601,900\",100%\n",
			want: []string{"Ada|shares|Common|500000", "Ada|option||1000", "Fund|shares|Series A|100000", "Option Pool|pool||900"},
		},
		"summary with classes of any name":      {text: "Name,Alpha,Beta,Notes\nAda,1,2,first\n", want: []string{"Ada|shares|Alpha|1", "Ada|shares|Beta|2"}, warnings: []string{"no total confirms it"}},
		"summary whose total excludes a column": {text: "Name,Common,Desk,Total\nAda,10,4711,10\n", want: []string{"Ada|shares|Common|10"}},
		"summary with a blank corner":           {text: ",Common,Seed\nAda,1,2\n", want: []string{"Ada|shares|Common|1", "Ada|shares|Seed|2"}},
		"summary with grouped headers": {
			text: ",Common,,Series A,,Total,\nHolder,Shares,%,Shares,%,Shares,%\nAda,10,100%,5,100%,15,100%\n",
			want: []string{"Ada|shares|Common|10", "Ada|shares|Series A|5"},
		},
		"summary with two rows of headers": {
			text: "Holder,Common,,Series A,\n,Shares,%,Shares,%\nAda,10,100%,5,100%\n",
			want: []string{"Ada|shares|Common|10", "Ada|shares|Series A|5"},
		},
		"summary with options granted and outstanding": {
			text: "Name,Common,Options Granted,Options Exercised,Options Outstanding,Warrants Issued,Warrants Outstanding\nAda,100,50,20,30,9,4\n",
			want: []string{"Ada|shares|Common|100", "Ada|option||30", "Ada|warrant||4"},
		},
		"summary with the pool in its total only": {
			text: "Name,Common,Options Outstanding,Fully Diluted Shares,Fully Diluted %\nAda,10,2,12,60%\nAvailable for grant,,,5,25%\nBo,,,3,15%\n",
			want: []string{"Ada|shares|Common|10", "Ada|option||2", "Available for grant|pool||5"}, warnings: []string{"a total of 3 but no units"},
		},
		"summary with a foot": {
			text: "Name,Common,Seed,Seed 1:1 Conversion Ratio,Options\nPrice,10,,,2\nFund,,5,5,\nOptions issued and outstanding,,,,2\n" +
				"Authorized,100,50,,\nPrice per share,0.01,2,,\nPercentage Outstanding,67%,33%,,\n",
			want:     []string{"Price|shares|Common|10", "Price|option||2", "Fund|shares|Seed|5"},
			warnings: []string{`"Authorized" is about the classes`, "row 6", "row 7"},
		},
		"shares beside warrants": {text: "Holder,Shares,Warrants\nAda,100,5\n", want: []string{"Ada|shares||100", "Ada|warrant||5"}},
		"warrants and the shares that they deliver": {
			text: "Holder,Warrants,Shares,Strike\nAda,5,5,2\n", want: []string{"Ada|warrant||5 at 2"}, warnings: []string{"taken to repeat the grants"},
		},
		"shares beside options outstanding": {
			text: "Holder,Shares,Options Outstanding\nAda,100,5\nBo,50,0\n", want: []string{"Ada|shares||100", "Ada|option||5", "Bo|shares||50"},
		},
		"shares beside options exercised": {
			text: "Holder,Shares,Options Granted,Options Exercised\nAda,100,50,20\n", want: []string{"Ada|shares||100", "Ada|option||30"},
		},
		"options outstanding alone": {text: "Holder,Options Outstanding\nAda,5\n", want: []string{"Ada|option||5"}},
		"list whose units are named after their class": {
			text: "Holder,Common Shares,Price per Share,Date of Allotment\nAda,100,0.5,2023-01-15\n",
			want: []string{"Ada|shares|Common Shares|100 at 0.5 on 2023-01-15"},
		},
		"list whose units are named after their kind": {text: "Holder,RSUs Granted,Vesting\nAda,100,4 years\n", want: []string{"Ada|rsu||100 vesting 48/0/1"}},
		"list in groups of holders": {
			text: "Name,Shares\nFounders,\nAda,10\nInvestors,\nFund,5\n",
			want: []string{"Ada|shares||10", "Fund|shares||5"}, warnings: []string{`"Founders" has no figures`, `"Investors" has no figures`},
		},
		"summary of numbers of shares": {
			text: "Name,# Common Shares,Number of Series A Shares,No. of Warrants\nAda,5,3,2\n",
			want: []string{"Ada|shares|Common Shares|5", "Ada|shares|Series A Shares|3", "Ada|warrant||2"},
		},
		"a security beside its class": {
			text: "Holder,Security,Class,Quantity\nAda,Option,Common,5\nBo,Stock,Common,6\n", want: []string{"Ada|option|Common|5", "Bo|shares|Common|6"},
		},
		"a type of holder": {text: "Name,Type,Shares\nAda,Founder,5\nBo,Investor,6\n", want: []string{"Ada|shares||5", "Bo|shares||6"}},
		"grants that are left out": {
			text: "Holder,Class,Shares,Warrants\nAda,Seed,5,3\n", want: []string{"Ada|shares|Seed|5"}, warnings: []string{`column "Warrants": the column seems to count grants`},
		},
		"a holder called Sum": {text: "Holder,Shares\nAda,5\nJo Sum,6\nSum,11\n", want: []string{"Ada|shares||5", "Jo Sum|shares||6"}},
		"vesting in instalments": {
			text: "Holder,Options,Vesting\nAda,1,\"1/48 monthly, 1 year cliff\"\nBo,1,1/12th quarterly\nCy,1,24.0\n",
			want: []string{"Ada|option||1 vesting 48/12/1", "Bo|option||1 vesting 36/0/3", "Cy|option||1 vesting 24/0/1"},
		},
		"vesting by a first part": {
			text: "Holder,Options,Vesting\nAda,1,\"1/48 monthly, 25% at 12 months\"\nBo,1,\"25% after 1 year, then quarterly over 36 months\"\n",
			want: []string{"Ada|option||1 vesting 48/12/1", "Bo|option||1 vesting 48/12/3"},
		},
		"warrants by their holders": {text: "Warrant Holder,Shares,Strike\nAda,5,2\n", want: []string{"Ada|warrant||5 at 2"}},
		"warrants over a class":     {text: "Holder,Class,Warrant Shares,Strike\nAda,Common,5,2\n", want: []string{"Ada|warrant|Common|5 at 2"}},
		"shares or options": {
			text: "Holder,Class,Shares/Options,Strike\nAda,Common,5,\nBo,Common,6,2\n",
			want: []string{"Ada|shares|Common|5", "Bo|option|Common|6 at 2"},
		},
		"SAFEs by their cap":       {text: "Investor,SAFE Amount,Valuation Cap\nAda,500,9000\n", want: []string{"Ada|safe||0 for 500"}},
		"notes by their interest":  {text: "Investor,Amount,Valuation Cap,Interest\nAda,500,9000,6%\n", want: []string{"Ada|note||0 for 500"}},
		"list with a stray number": {text: "Name,Shares,Desk\nAda,10,4711\n", want: []string{"Ada|shares||10"}, warnings: []string{`"Desk": the header is unknown`}},
		"grants": {
			text: "Grantee Name,Options Granted,Strike Price,Grant Date,Vesting Schedule\nBo,4800,$0.10,2022-01-30,\"4 years monthly, one-year cliff\"\nCy,30,1/30,2022-01-30,\n",
			want: []string{"Bo|option||4800 at 0.1 on 2022-01-30 vesting 48/12/1", "Cy|option||30 at 1/30 on 2022-01-30"},
		},
		"shares and grants together": {
			text: "Holder,Class,Quantity,Exercise Price\nAda,Common,10,\nBo,Common,20,0.5\nCy,Warrants,30,2\nDi,RSU,40,\n",
			want: []string{"Ada|shares|Common|10", "Bo|option|Common|20 at 0.5", "Cy|warrant||30 at 2", "Di|rsu||40"},
		},
		"a grant with no strike": {
			text: "Grantee,Options,Strike\nBo,5,n/a\n", want: []string{"Bo|option||5"}, warnings: []string{"has no exercise price"},
		},
		"total paid":  {text: "First Name,Last Name,Shares Purchased,Cash Paid (EUR)\nAda,Li,3,100.00\n", want: []string{"Ada Li|shares||3 for 100 EUR"}},
		"convertible": {text: "Investor,Type,Amount,Valuation Cap\nFund,SAFE,\"25,000\",\"5,000,000\"\n", want: []string{"Fund|safe||0 for 25000"}},
		"dead certificates": {
			text:     "Holder,Shares,Cancelled,Status\nAda,100,,Cancelled\nAda,60,,Outstanding\nBo,40,15,\n",
			want:     []string{"Ada|shares||60", "Bo|shares||25"},
			warnings: []string{"row 2: the row is marked as cancelled"},
		},
		"a holder called Total": {
			text: "Holder,Shares\nTotal Energy Ventures,5\nPool Capital,6\n\"Bob\" Smith,7\n'=1+1,8\n",
			want: []string{"Total Energy Ventures|shares||5", "Pool Capital|shares||6", `"Bob" Smith|shares||7`, "=1+1|shares||8"},
		},
		"a total that is off": {
			text: "Holder,Shares\nAda,5\nTotal,9\n* unaudited\n", want: []string{"Ada|shares||5"},
			warnings: []string{"the total is 9, but the rows above it add up to 5", "row 4"},
		},
		"wallets": {
			text: "Wallet;Owner;Currency;Opening Balance\nw1;Ada;ｅｕｒ.;1.000,50\nw2;Bo;;£2.000\nTotal;;;3.000,50\n",
			want: []string{"w1|Ada|EUR|1000.5", "w2|Bo|GBP|2000"},
		},
		"two tables": {text: "Holder,Shares\nAda,5\n\nCash\nAccount,Balance\nw1,7\n", want: []string{"Ada|shares||5", "w1|||7"}},
	} {
		t.Run(name, func(t *testing.T) {
			book, report := readCSV(c.text, intake.Options{})
			wantRecords(t, book, report, c.want...)
			wantProblems(t, report.Warnings, c.warnings...)
		})
	}
}

func TestAmbiguityIsRefusedUntilSettled(t *testing.T) {
	for name, c := range map[string]struct {
		text, refusal, option string
		options               intake.Options
		want                  string
	}{
		"date": {
			"Holder,Shares,Issue Date\nAda,1,03/04/2024\n", `column "Issue Date": "03/04/2024" could be 3 April 2024`, "date_order",
			intake.Options{DateOrder: intake.MonthFirst}, "Ada|shares||1 on 2024-03-04",
		},
		"number": {
			"Holder;Shares\nAda;1.234\n", `column "Shares": "1.234" could be 1.234 or 1234`, "decimal_mark",
			intake.Options{DecimalMark: intake.DecimalComma}, "Ada|shares||1234",
		},
		"price": {
			"Holder,Shares,Price\nAda,1,\"1,250\"\n", `column "Price"`, "decimal_mark",
			intake.Options{DecimalMark: intake.DecimalPoint}, "Ada|shares||1 at 1250",
		},
		"Cyrillic": {
			encoded(t, charmap.Windows1251, "Holder,Shares\nИван,1\n"), `"Иван" in windows-1251`, "encoding",
			intake.Options{Encoding: "cp1251"}, "Иван|shares||1",
		},
		"Japanese": {
			encoded(t, japanese.ShiftJIS, "Holder,Shares\n山田,1\n"), `"山田" in shift_jis`, "encoding",
			intake.Options{Encoding: "cp932"}, "山田|shares||1",
		},
		"vesting": {
			"Holder,Options,Vesting\nAda,1,on exit\n", `"on exit" is not understood`, "column",
			intake.Options{Columns: []string{"Vesting=ignore"}}, "Ada|option||1",
		},
		"unknown headers": {
			"Aktionär,Shares\nAda,1\n", `this row has "Aktionär", "Shares"; pass --column "Aktionär=holder"`, "column",
			intake.Options{Columns: []string{"aktionär=holder"}}, "Ada|shares||1",
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, report := readCSV(c.text, intake.Options{})
			wantProblems(t, report.Errors, c.refusal)
			if got := report.Errors[0].Option; got != c.option {
				t.Errorf("the option named is %q, want %q", got, c.option)
			}
			book, report := readCSV(c.text, c.options)
			wantRecords(t, book, report, c.want)
		})
	}
}

func TestEveryProblemIsReported(t *testing.T) {
	_, report := readCSV("Holder,Class,Shares,Price,Date\nAda,Common,ten,1,2024-01-01\n,Common,5,1,2024-01-01\nBo,Common,(5),#REF!,2024-02-30\n"+
		"Cy,Common,1,000,1,2024-01-01\nDi,,5,1,2024-01-01\nEd,Common,,1,2024-01-01\nFlo,Common,5%,1,2024-01-01\n", intake.Options{})
	wantProblems(t, report.Errors,
		`f.csv, row 2, column "Shares": "ten" is not a number`, `row 3, column "Holder"`, `row 4, column "Shares": "(5)" is negative`,
		`row 4, column "Date"`, `row 4, column "Price": the cell holds the spreadsheet error`, "row 5: the row has more cells",
		"row 6, column \"Class\"", "row 7, column \"Shares\"", "is a percentage")
}

func TestRefusedFiles(t *testing.T) {
	for text, refusal := range map[string]string{
		"":                                     "empty",
		"Holder,Shares\n":                      "no rows to import",
		"Holder,Shares\n\"Ada,1\nBo,2\n":       "row 2 opens a quote",
		"Holder,Shares (000s)\nAda,1\n":        "in thousands",
		"Holder,Shares,Shares\nAda,1,2\n":      "columns B and C have the same header",
		"From,Holder,Shares\nAda,Bo,1\n":       "history of movements",
		"Holder,Type,Shares\nAda,Transfer,1\n": "moves shares",
		"Investor,Amount\nAda,1\n":             "no column gives a number of shares",
		"Holder,Shares\nZoë,1\nZo\xeb,1\n":     "row 3: the file is not UTF-8",
		"\x89PNG\r\n\x1a\n\x00\x00\x00":        "not text",
		"Holder,Shares,Date\nA,1,13/1/2024\nB,1,1/13/2024\nC,1,1/2/2024\n": "--date-order dmy",
	} {
		_, report := readCSV(text, intake.Options{})
		wantProblems(t, report.Errors, refusal)
	}
}

func TestLimits(t *testing.T) {
	for text, refusal := range map[string]string{
		"Holder,Shares\n" + strings.Repeat("a,1\n", intake.MaxRows): "more rows than the limit of 250000",
		strings.Repeat("a,", grid.MaxColumns+1):                     "more columns than the limit of 1024",
	} {
		_, report := readCSV(text, intake.Options{})
		wantProblems(t, report.Errors, refusal)
		if report.Errors[0].Code != domain.CodeTooLarge {
			t.Errorf("the code is %s", report.Errors[0].Code)
		}
	}
}

// checkBook holds for any input: something is read or refused, and what is read makes sense.
func checkBook(t *testing.T, book *Book, report *intake.Report) {
	t.Helper()
	if !report.Failed() && len(book.Securities)+len(book.Wallets)+len(book.Classes) == 0 {
		t.Error("nothing was read and nothing refused")
	}
	for _, s := range book.Securities {
		if s.At.Row == 0 || !s.Units.IsPositive() && !s.Kind.Convertible() || domain.CheckNumber("units", s.Units) != nil {
			t.Errorf("bad security: %+v", s)
		}
	}
}

func FuzzReadText(f *testing.F) {
	for _, seed := range []string{plain, "Name;Common;Total\nA;1.000;1.000\n", "Wallet\tBalance\nw\t1\n", "\xff\xfeN\x00",
		"Holder,Options,Exercised,Vesting,Cliff\nA,5,1,4y,1 year\n", "Holder,Common,\n,Shares,%\nA,1,2\n", "Class,Authorized\nA,5\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		book, report := readCSV(text, intake.Options{})
		checkBook(t, book, report)
	})
}

func TestNameKeys(t *testing.T) {
	if HolderKey("Sample Ventures, L.P.") != HolderKey("SAMPLE  VENTURES LP") || HolderKey("Zoe\u0308") != HolderKey("ZOË") ||
		ClassKey("Common Stock") != ClassKey("ｃｏｍｍｏｎ.") {
		t.Error("two spellings of one name have different keys")
	}
	if HolderKey("Zoë") == HolderKey("Zoe") || HolderKey("Fund 1.1") == HolderKey("Fund 11") || ClassKey("Series A") == ClassKey("Series A-1") {
		t.Error("two names have one key")
	}
}
