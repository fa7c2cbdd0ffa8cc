# Invented example: three experts rate six failure modes, in the way of Emovon (2016), section 3.3.
# A rating is a number from 1 to 10, or a belief. The shares of a belief may add up to less than 100%.
format: 1
study: fmea
title: Failure modes of maintenance work

errors:
  Valve left closed:
    ratings:
      - {expert: A, severity: 8, occurrence: "4:60%, 5:40%", detection: "7:30%, 8:60%"}
      - {expert: B, severity: "8:50%, 9:50%", occurrence: 4, detection: 7}
      - {expert: C, severity: "7:20%, 8:70%", occurrence: "5:90%", detection: "6:50%, 7:50%"}
  Wrong set-point entered:
    ratings:
      - {expert: A, severity: "5:80%, 7:20%", occurrence: 6, detection: 4}
      - {expert: B, severity: 6, occurrence: "6:70%, 7:20%", detection: "4:50%, 5:50%"}
      - {expert: C, severity: "6:100%", occurrence: 7, detection: "3:40%, 4:40%"}
  Alarm overlooked:
    ratings:
      - {expert: A, severity: 9, occurrence: "2:50%, 3:50%", detection: "5:80%"}
      - {expert: B, severity: "9:70%, 10:30%", occurrence: 3, detection: 6}
      - {expert: C, severity: 10, occurrence: "2:90%", detection: "4:20%, 5:50%, 6:30%"}
  Filter not replaced:
    ratings:
      - {expert: A, severity: 3, occurrence: 8, detection: "2:70%, 3:30%"}
      - {expert: B, severity: "3:60%, 4:30%", occurrence: "8:50%, 9:50%", detection: 2}
      - {expert: C, severity: 4, occurrence: "7:80%", detection: 3}
  Wrong lubricant used:
    ratings:
      - {expert: A, severity: "6:50%, 7:40%", occurrence: 3, detection: 9}
      - {expert: B, severity: 7, occurrence: "2:40%, 3:60%", detection: "8:60%, 9:30%"}
      - {expert: C, severity: 6, occurrence: 4, detection: "8:50%, 9:50%"}
  Log entry omitted:
    ratings:
      - {expert: A, severity: 2, occurrence: "5:50%, 6:50%", detection: 3}
      - {expert: B, severity: "1:50%, 2:50%", occurrence: 6, detection: "3:70%"}
      - {expert: C, severity: 2, occurrence: 5, detection: "2:60%, 3:40%"}
