package bank

import "testing"

func TestAuditAfterAPayment(t *testing.T) {
	var b Bank
	b.Pay(5)
	if !b.Audit() {
		t.Error("the ledger disagrees")
	}
}
