//go:build !purego

#include "textflag.h"

// ISB stands in for YIELD, which most arm64 cores retire without any delay.

// func Pause(n uint32)
TEXT ·Pause(SB), NOSPLIT, $0-4
	MOVWU n+0(FP), R0
	CBZ   R0, done

again:
	ISB  $15
	SUB  $1, R0
	CBNZ R0, again

done:
	RET
