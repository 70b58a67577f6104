/* The alarms that need no model. */
#ifndef SW_ALARM_BITS_H
#define SW_ALARM_BITS_H

enum {
    SW_ALARM_PAUSE = 1,   /* no beat for too long; it ends with the next interval that is shorter */
    SW_ALARM_SLOW = 2,    /* the heart rate is below its limit, or beats have stopped */
    SW_ALARM_FAST = 4,    /* the heart rate is above its limit */
    SW_ALARM_UNUSABLE = 8 /* the signal is too poor to trust; it ends after a usable second */
};

/* By the number of the bit. */
#define SW_ALARM_NAMES {"pause", "slow", "fast", "unusable"}
#define SW_ALARM_KINDS 4

#endif
