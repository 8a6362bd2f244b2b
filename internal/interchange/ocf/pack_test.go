package ocf

import (
	"fmt"
	"strings"
	"testing/fstest"
)

// pack makes a package of a small made-up company, with more items. They are written with ' for ".
func pack(items ...string) fstest.MapFS {
	all := append([]string{
		`{'object_type':'STAKEHOLDER','id':'ann','name':{'legal_name':'Ann'},'stakeholder_type':'INDIVIDUAL'}`,
		`{'object_type':'STAKEHOLDER','id':'bob','name':{'legal_name':'Bob'},'stakeholder_type':'INSTITUTION'}`,
		`{'object_type':'STOCK_CLASS','id':'pref','name':'Preferred','class_type':'PREFERRED','initial_shares_authorized':'UNLIMITED',
		  'conversion_rights':[{'converts_to_stock_class_id':'com','conversion_mechanism':{'ratio':{'numerator':'2','denominator':'1'}}}]}`,
		`{'object_type':'STOCK_CLASS','id':'com','name':'Common','class_type':'COMMON','initial_shares_authorized':'1000'}`,
		`{'object_type':'STOCK_PLAN','id':'plan','plan_name':'Plan','initial_shares_reserved':'300','stock_class_ids':['com']}`,
	}, items...)
	return fstest.MapFS{
		"Manifest.ocf.json": {Data: []byte(`{"file_type":"OCF_MANIFEST_FILE","ocf_version":"1.2.0","transactions_files":[{"filepath":"./Items.json"}]}`)},
		"Items.json":        {Data: []byte(strings.ReplaceAll(`{'items':[`+strings.Join(all, ",")+`]}`, "'", `"`))},
	}
}

// tx writes a transaction on the first of a month of 2020.
func tx(kind, id string, month int, rest string) string {
	return fmt.Sprintf(`{'object_type':'TX_%s','id':'%s','date':'2020-%02d-01',%s}`, kind, id, month, rest)
}

func on(kind, id string, month int, security, rest string) string {
	return tx(kind, id, month, strings.TrimSuffix(fmt.Sprintf(`'security_id':'%s',%s`, security, rest), ","))
}

func lot(id string, month int, holder, class string, shares any, more ...string) string {
	return on("STOCK_ISSUANCE", "i-"+id, month, id, strings.Join(append(more, fmt.Sprintf(
		`'stakeholder_id':'%s','stock_class_id':'%s','quantity':'%v','share_price':{'amount':'1','currency':'USD'}`, holder, class, shares)), ","))
}

func option(id string, month int, holder string, shares int, more ...string) string {
	return on("PLAN_SECURITY_ISSUANCE", "i-"+id, month, id, strings.Join(append(more, fmt.Sprintf(
		`'stakeholder_id':'%s','stock_plan_id':'plan','compensation_type':'OPTION','quantity':'%d','exercise_price':{'amount':'1','currency':'USD'}`,
		holder, shares)), ","))
}

func split(month, to, from int) string {
	return tx("STOCK_CLASS_SPLIT", "split", month, fmt.Sprintf(`'stock_class_id':'com','split_ratio':{'numerator':'%d','denominator':'%d'}`, to, from))
}
