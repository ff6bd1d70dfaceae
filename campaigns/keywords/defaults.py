"""The words and answers that hold until an administrator writes others."""

STOP_WORDS = (
    "STOP, STOPP, STOPPA, STOPALL, PLEASE STOP, UNSUBSCRIBE, OPT OUT, OPT-OUT, OPTOUT, "
    "AVMELD, MELD AV, AFMELD, FRAMELD, AVREGISTRERA, AVANMÄL"
)
LONE_STOP_WORDS = "END, QUIT, CANCEL, REVOKE, SLUTT, SLUT, SLUTA, AVSLUTT, AVSLUTA, AFSLUT"
START_WORDS = "START, UNSTOP, STARTA"
HELP_WORDS = "HELP, HJELP, HJÄLP, HJÆLP"
YES_WORDS = "YES, Y, JA, OK"

# By the country of the number: these are for the person, whatever the operator's language is.
ANSWERS = {
    "": {
        "stop": "You will get no more messages from us. Text START to get them again.",
        "start": "You will get our messages again. Text STOP to end them.",
        "help": "Text STOP to end our messages, or START to get them again.",
    },
    "NO": {
        "stop": "Du får ikke flere meldinger fra oss. Send START for å få dem igjen.",
        "start": "Du får meldinger fra oss igjen. Send STOPP for å melde deg av.",
        "help": "Send STOPP for å melde deg av, eller START for å få meldinger igjen.",
    },
    "SE": {
        "stop": "Du får inga fler meddelanden från oss. Skicka START för att få dem igen.",
        "start": "Du får meddelanden från oss igen. Skicka STOPP för att avsluta.",
        "help": "Skicka STOPP för att avsluta, eller START för att få meddelanden igen.",
    },
    "DK": {
        "stop": "Du får ikke flere beskeder fra os. Send START for at få dem igen.",
        "start": "Du får beskeder fra os igen. Send STOP for at afmelde dig.",
        "help": "Send STOP for at afmelde dig, eller START for at få beskeder igen.",
    },
}
