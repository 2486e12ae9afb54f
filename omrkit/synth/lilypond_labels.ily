% Makes LilyPond's SVG say what each of its groups is. `lilypond_svg.py` reads it.

#(define numbers (make-hash-table))
#(define (number-of grob)
   (or (hashq-ref numbers grob)
       (let ((number (1+ (hashq-ref numbers 'last 0))))
         (hashq-set! numbers 'last number)
         (hashq-set! numbers grob number)
         number)))

#(define ties '())
#(define (tied? head side)
   (any (lambda (tie) (eq? head (ly:spanner-bound tie side #f))) ties))

#(define (related grob name) (ly:grob-object grob name #f))
#(define (flag truth) (if truth 1 0))
#(define (dots-of grob)
   (let ((dots (related grob 'dot)))
     (if dots (ly:grob-property dots 'dot-count 0) 0)))
#(define (tremolo? beam)
   (let ((cause (and beam (event-cause beam))))
     (and cause (ly:in-event-class? cause 'tremolo-span-event))))
#(define (stem-facts stem)
   `((chord . ,(number-of stem))
     (up . ,(flag (= UP (ly:grob-property stem 'direction))))
     (beams . ,(if (tremolo? (related stem 'beam))
                   0
                   (max 0 (- (ly:grob-property stem 'duration-log) 2))))
     (flagged . ,(flag (not (related stem 'beam))))))

#(define (facts grob)
   (case (grob::name grob)
     ((NoteHead)
      `((chord . ,(number-of (or (related grob 'stem) grob)))
        (staff . ,(number-of (or (related grob 'staff-symbol) grob)))
        (dots . ,(dots-of grob))
        (size . ,(magstep (ly:grob-property grob 'font-size 0)))
        (starts . ,(flag (tied? grob LEFT)))
        (stops . ,(flag (tied? grob RIGHT)))
        (bracketed . ,(flag (eq? #t (ly:grob-property grob 'parenthesized))))))
     ((Stem) (stem-facts grob))
     ((Flag) (stem-facts (ly:grob-parent grob X)))
     ((Rest) `((dots . ,(dots-of grob))))
     ((Beam) `((tremolo . ,(flag (tremolo? grob)))))
     ((StaffSymbol) `((staff . ,(number-of grob))))
     (else '())))

#(define (describe grob)
   (cons `(class . ,(grob::name grob))
         (map (lambda (fact) (cons (symbol-append 'data- (car fact)) (cdr fact))) (facts grob))))

#(define (Describing_engraver context)
   (make-engraver
    (acknowledgers
     ((grob-interface engraver grob source)
      (if (eq? 'Tie (grob::name grob)) (set! ties (cons grob ties)))
      (ly:grob-set-property! grob 'output-attributes describe)))))

\layout { \context { \Score \consists #Describing_engraver } }

% Name each glyph. Also look it up only once: searching the font anew takes most of a page's time.
#(let* ((backend (resolve-module '(lily output-svg)))
        (own (lambda (name) (module-ref backend name)))
        (known (make-hash-table)))
   (define (element font name)
     (let ((key (cons font name)))
       (or (hash-ref known key)
           (let* ((text ((own 'cached-file-contents) font))
                  (middle (string-contains text (string-append "glyph-name=\"" name "\""))))
             (hash-set! known key (substring text
                                             (string-rindex text #\< 0 middle)
                                             (+ 2 (string-contains text "/>" middle))))))))
   (module-set!
    backend 'cache-font
    (lambda (font size glyph)
      (let ((name (if (list? glyph) (last glyph) glyph))
            (extract (own (if (list? glyph) 'extract-glyph-info 'extract-glyph))))
        (string-append "<g data-glyph=\"" name "\">"
                       (extract (element font name) glyph size)
                       "</g>")))))

% Two chords, each written with the value of both, as a tremolo with so many strokes.
alternating =
#(define-music-function (strokes music) (integer? ly:music?)
   (let* ((whole (/ (ly:moment-main (ly:music-length music)) 2))
          (short (ly:make-duration (+ strokes 2)))
          (count (* whole (expt 2 (1+ strokes)))))
     (for-each (lambda (note) (ly:music-set-property! note 'duration short))
               (extract-typed-music music 'rhythmic-event))
     #{ \repeat tremolo $count $music #}))
